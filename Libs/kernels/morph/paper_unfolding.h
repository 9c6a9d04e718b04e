// The flat map and the sphere as Fischl, Sereno and Dale (1999) make them (sections 4 and 5).
#pragma once

#include "mesh/mesh.h"
#include "morph/space.h"

namespace brainform::morph {

// Projects a disc onto the plane, or a closed mesh onto a sphere of its area, and unfolds it there. The mesh
// is wound outward, with every vertex used. Folded triangles can remain.
Points unfold_as_published(const Mesh& mesh, Space::Kind onto, Task& task);

}  // namespace brainform::morph
