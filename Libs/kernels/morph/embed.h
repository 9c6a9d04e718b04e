// Maps a closed surface to a sphere, or a disc to the plane, keeping distances and areas as well as it can.
// The map grows from a tetrahedron or a triangle and is one-to-one at every step.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

struct EmbedSettings {
  double near_mm, far_mm;  // distances are kept within these two radii
  double area_weight;      // against a weight of 1 for distances
};

// The mesh is a manifold sphere or disc, wound alike, with every vertex used. Returns (n, 3): on a sphere
// about the origin that has the mesh's area, or at z = 0. Faces run anticlockwise, seen from outside or +z.
Points embed(const Mesh& mesh, const EmbedSettings& settings, Task& task);

}  // namespace brainform::morph
