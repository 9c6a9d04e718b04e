// The informed Gaussian mixture criterion of Frau-Pascual et al. (2014), equations 3 to 6.
#pragma once

#include "hemo/agglomerate.h"

namespace brainform::hemo {

// `features` is voxels x 2, and `weights` the activation weights, from 0 to 1. A merge costs the log
// likelihood that it loses, plus `size_cost` for each voxel of the merged parcel. `ridge` is added to every
// variance, since a parcel of one or two voxels has none.
Indices merge_igmm(const Table& features, const Values& weights, const Edges& edges, int count, double ridge,
                   double size_cost, Task& task);

}  // namespace brainform::hemo
