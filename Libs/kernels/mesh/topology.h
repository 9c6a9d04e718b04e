// A mesh's pieces, border and non-manifold places, and how to wind its faces alike.
#pragma once

#include "core/types.h"

namespace brainform {

struct Topology {
  Indices piece;               // (m): faces joined through two-faced edges share a number, from 0
  Indices flip;                // (m): 1 where a face must be reversed to agree with its piece's first
  Indices border;              // corners whose half-edge has no second face
  Indices non_manifold_edges;  // a corner for each edge that has more than two faces, or that cannot be wound
                               // alike
  Indices non_manifold_vertices;  // vertices whose faces make more than one fan
  int edge_count = 0;
};

// Faces must not repeat a vertex.
Topology analyze_topology(const Faces& faces, int vertex_count);

}  // namespace brainform
