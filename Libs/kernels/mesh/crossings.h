// Self-intersections of a triangle mesh.
#pragma once

#include "mesh/voxels.h"

namespace brainform {

// For each face, whether it crosses one with which it shares no edge. A pair is looked at only if one of its
// faces is `suspect`.
Mask crossing_faces(const Mesh& mesh, const Mask& suspect, Task& task);

}  // namespace brainform
