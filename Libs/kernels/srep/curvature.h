// Principal curvatures, from how a field of normals turns across each face.
#pragma once

#include "mesh/mesh.h"

namespace brainform {

// (n, 2): the larger and the smaller at each vertex, positive where the surface is convex.
Table principal_curvatures(const Mesh& mesh, const Points& normals);

}  // namespace brainform
