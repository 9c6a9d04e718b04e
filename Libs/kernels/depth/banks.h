// What lies across the sulcus from a vertex.
#pragma once

#include "depth/prepared_mesh.h"
#include "depth/ray_caster.h"

namespace brainform::depth {

struct Opposite {
  int vertex = -1;      // the nearest corner of the face that the normal meets, or -1
  float gap = kFar;     // how far along the normal that is
  bool buried = false;  // the surface passes through itself here, and the vertex is not in the open
};

Opposite find_opposite(const PreparedMesh& prepared, const RayCaster& caster, int vertex);

// The gap along the normal to a bank that faces the vertex: 0 where they overlap, NaN if none is within
// `widest`.
float width_at(const PreparedMesh& prepared, const RayCaster& caster, int vertex, float widest);

}  // namespace brainform::depth
