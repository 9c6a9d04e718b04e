// Mean-curvature flow of a closed surface to a near-ellipsoid (Liu et al., 2021, section 3.2).
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

struct Ellipsoid {
  Vec3 centre, radii;    // the radii decrease
  Eigen::Matrix3d axes;  // rows, right-handed
};

struct FlowSettings {
  bool conformal;    // keep the first frame's Laplacian, so that necks do not pinch
  double time_step;  // a squared length
  int steps;         // at most
  double tolerance;  // stop at this root-mean-square distance from the ellipsoid
};

struct CurvatureFlow {
  std::vector<Points> frames;  // from the surface itself to the one nearest to its ellipsoid
  std::vector<double> residuals;
  Ellipsoid ellipsoid;  // of the last frame: it has the same volume, centre and ratios of second moments
};

// Implicit steps, taken in the coordinates in which the surface's ellipsoid is a ball, and rescaled to that
// ellipsoid's first radii. So ellipsoids are at rest, and a slab does not turn into a rod. The flow ends
// early if the surface pinches.
CurvatureFlow curvature_flow(const Mesh& mesh, const FlowSettings& settings, Task& task);

}  // namespace brainform
