// Inflation: the folds are smoothed away on ever coarser levels, the shape is settled on a coarse one by
// trading bending against stretching, and the vertices are put back on the smooth surface that it implies.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

struct Inflation {
  Points vertices;  // (n, 3), at about the input's size and place
  Values sulc;      // (n): how far each vertex moved along its normal, in all
};

// The mesh is a manifold sphere, wound outward, with every vertex used. `smoothing` scales the
// resistance to bending; 1 suits a hemisphere of any size.
Inflation inflate(const Mesh& mesh, double smoothing, Task& task);

}  // namespace brainform::morph
