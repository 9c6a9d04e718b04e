// The three maps as Fischl, Sereno and Dale (1999) make them. They can leave folded triangles.
#pragma once

#include "morph/inflate.h"
#include "morph/space.h"

namespace brainform::morph {

// Section 3: Euler steps with momentum on J_s, until the neighbours of a vertex lie, on average, within
// `flatness` times their distance of its tangent plane. Any mesh with every vertex used will do.
Inflation inflate_as_published(const Mesh& mesh, double flatness, Task& task);

// Sections 4 and 5: unfolds `start`, the mesh projected onto `space`, keeping distances within `radius_mm`.
Points unfold_as_published(const Mesh& mesh, const Points& start, const Space& space, double radius_mm,
                           Task& task);

}  // namespace brainform::morph
