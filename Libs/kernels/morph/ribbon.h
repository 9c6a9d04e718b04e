// The weights that carry an image's voxels to the vertices of a surface.
#pragma once

#include "core/task.h"
#include "core/types.h"

namespace brainform::morph {

// A sparse matrix in compressed rows: one for each vertex, and a column for each voxel, first axis fastest.
struct RibbonWeights {
  Indices starts, voxels;
  Eigen::VectorXf weights;
};

// Samples each line from `inner` to `outer`, which are in voxel indices, at least three times a voxel. A
// sample is trilinear, or else of the `nearest` voxel. A row adds up to the share of its line that is in the
// image.
RibbonWeights ribbon_weights(const Points& inner, const Points& outer, const std::array<int, 3>& shape,
                             bool nearest, Task& task);

}  // namespace brainform::morph
