// Non-rigid alignment on the sphere: a regular mesh slides over a fixed copy of itself so that the
// features on the two agree. Its stretching energy is infinite at a fold, so it never folds.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

// `sphere` lies on the unit sphere, wound outward. `moving` and `fixed` are (stages, n): the features at
// its vertices, smoothest first. `stiffness` weighs stretching against the mean squared difference.
// Returns where each vertex goes.
Points warp_sphere(const Mesh& sphere, const Table& moving, const Table& fixed, double stiffness, Task& task);

}  // namespace brainform::morph
