// What lies across the sulcus from a vertex.
#pragma once

#include "depth/sight.h"
#include "depth/terrain.h"

namespace brainform::depth {

struct Opposite {
  int vertex = -1;      // the nearest corner of the face that the normal meets, or -1
  float gap = kFar;     // how far along the normal that is
  bool buried = false;  // the surface passes through itself here, and the vertex is not in the open
};

Opposite look_across(const Terrain& terrain, const Sight& sight, int vertex);

}  // namespace brainform::depth
