// Fewer, better shaped triangles, by edge collapse with quadric errors (Garland and Heckbert, 1997).
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform {

// Collapses edges of a closed manifold until `vertices` are left, or no collapse keeps the topology and
// turns no face over. Short edges and those in flat regions go first.
Mesh simplify(const Mesh& mesh, int vertices, Task& task);

}  // namespace brainform
