// Ward's clustering (1963), merging only parcels that touch.
#pragma once

#include "hemo/agglomerate.h"

namespace brainform::hemo {

// `features` is voxels x features.
Indices merge_ward(const Table& features, const Edges& edges, int count, Task& task);

}  // namespace brainform::hemo
