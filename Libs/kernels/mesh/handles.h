// The short loops that go round a surface's handles and tunnels.
#pragma once

#include "mesh/voxels.h"

namespace brainform {

// The vertices of loops that lie apart and that together do not divide the closed, connected, oriented
// surface, so that a cut along each takes one handle away. They are among the shortest, counted in edges.
// None are marked on a sphere.
Mask handle_loops(const Mesh& mesh, Task& task);

}  // namespace brainform
