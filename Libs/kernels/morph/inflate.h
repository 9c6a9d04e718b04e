// Inflation: the folds are smoothed away on ever coarser levels, the shape is settled on a coarse one by
// trading bending against stretching, and the vertices are put back on the smooth surface that it implies.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

struct Inflation {
  Points vertices;  // (n, 3), with the input's area and centre
  Values sulc;      // (n): how far each vertex moved along its normal, in all
};

// Moved and scaled to the mesh's centre and area.
Points placed_as(const Mesh& mesh, Points points);

// The mesh is a manifold sphere, wound outward, with every vertex used. `smoothing` scales the
// resistance to bending; 1 suits a hemisphere of any size.
Inflation inflate(const Mesh& mesh, double smoothing, Task& task);

}  // namespace brainform::morph
