// The adaptive distance transform as published (Yun and others, 2012, sections II.C and II.D): fill the
// surface with voxels, close it with a ball, and run Dijkstra's algorithm over 26 neighbours from the hull
// through what the closing added.
#pragma once

#include "depth/grid.h"
#include "depth/prepared_mesh.h"

namespace brainform::depth {

class VoxelDepth {
 public:
  VoxelDepth(const PreparedMesh& prepared, float radius, float spacing, Task& task);

  // The paper does not say how a vertex gets its value. Here it takes that of the nearest voxel reached,
  // plus however much further than one step away that voxel lies.
  std::vector<float> depth;
  // Voxel centres, from the one that the vertex reads to the hull.
  std::vector<Vec3f> path(int vertex) const;

 private:
  void spread(std::vector<float>& steps, const std::vector<char>& state, Task& task);

  Grid grid_;
  std::array<int, 27> shifts_;
  std::vector<std::uint8_t> came_by_;  // for each voxel, an index into shifts_
  std::vector<int> read_at_;           // for each vertex, a voxel
};

}  // namespace brainform::depth
