// The inflated surface as Fischl, Sereno and Dale (1999) make it. It can leave folded triangles.
#pragma once

#include "morph/inflate.h"

namespace brainform::morph {

// Section 3: Euler steps with momentum on J_s, until the neighbours of a vertex lie, on average, within
// `flatness` times their distance of its tangent plane. Any mesh with every vertex used will do.
Inflation inflate_as_published(const Mesh& mesh, double flatness, Task& task);

}  // namespace brainform::morph
