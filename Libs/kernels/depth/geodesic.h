// Exact shortest distances over a polyhedral surface, from a set of its vertices.
// Xin and Wang, Improving Chen and Han's algorithm on the discrete geodesic problem, 2009.
#pragma once

#include "depth/routes.h"

namespace brainform::depth {

// Each route's anchor is the last vertex that its geodesic passes through.
Routes geodesics(const PreparedMesh& prepared, const std::vector<int>& seeds, Task& task);

}  // namespace brainform::depth
