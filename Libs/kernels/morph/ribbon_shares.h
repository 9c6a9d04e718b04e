// How much of each voxel lies in each vertex's part of the ribbon between two surfaces.
#pragma once

#include "core/task.h"
#include "mesh/mesh.h"

namespace brainform::morph {

// A sparse matrix as triplets, of which those with the same voxel and vertex add up.
struct RibbonShares {
  std::vector<int> voxels, vertices;  // voxels are numbered with the first axis fastest
  std::vector<float> shares;
};

// The surfaces are in voxel indices. Each voxel is sampled `samples` times along each axis, and a sample in
// the prism over a triangle is shared among the triangle's vertices by its barycentric coordinates.
RibbonShares ribbon_shares(const Mesh& inner, const Points& outer, const std::array<int, 3>& shape,
                           int samples, Task& task);

}  // namespace brainform::morph
