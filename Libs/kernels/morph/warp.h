// Non-rigid alignment on the sphere. A coarse level of the mesh itself slides over the target so that the
// features of the two agree, under a stretching energy that is infinite at a fold. The other vertices then
// come back, each to a place that folds nothing. So no step ever makes a fold.
#pragma once

#include "core/task.h"
#include "morph/triangle_energy.h"

namespace brainform::morph {

// The tables are (the grid's vertices, features).
struct WarpStage {
  int vertices;         // about how many move
  Stiffness stiffness;  // against the mean squared difference
  double relaxation;    // from 0 to 1: how far the rest shapes move to the current ones
  int iterations;
  Table moving, fixed;
  Table weights;  // on the target. A vertex keeps the weight of the place where it starts the stage.
};

// `sphere` and `grid` lie on the unit sphere, wound outward, and the sphere starts turned by `rotation`.
// Returns where each vertex goes; nothing, if the sphere is folded at every scale.
Points warp_sphere(const Mesh& sphere, const Eigen::Matrix3d& rotation, const Mesh& grid,
                   const std::vector<WarpStage>& stages, Task& task);

}  // namespace brainform::morph
