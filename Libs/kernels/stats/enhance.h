// Threshold-free cluster enhancement (Smith and Nichols, 2009) on any graph, integrated exactly.
#pragma once

#include "core/task.h"
#include "core/types.h"

namespace brainform {

// For each row of `heights` (maps, nodes) and each node: the integral, from 0 to its height, of h^2 times
// the size of its cluster at h to the power `exponent`. Positive and negative heights form separate
// clusters, and the result has no sign. `ends` holds the two nodes of each edge.
Table enhance_clusters(const Table& heights, const Indices& ends, const Values& sizes, double exponent,
                       Task& task);

}  // namespace brainform
