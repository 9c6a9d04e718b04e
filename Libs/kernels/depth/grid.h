// A cubic lattice of nodes, with x running fastest.
#pragma once

#include "core/task.h"
#include "mesh/box_tree.h"

namespace brainform::depth {

struct Grid {
  Vec3f origin;
  float spacing;
  Eigen::Vector3i shape;

  // Covers the points, and `margin` more on every side.
  Grid(const std::vector<Vec3f>& points, float margin, float spacing);

  int size() const { return shape.prod(); }
  int stride(int axis) const { return axis == 0 ? 1 : axis == 1 ? shape[0] : shape[0] * shape[1]; }
  int node(const Eigen::Vector3i& cell) const { return cell[0] + shape[0] * (cell[1] + shape[1] * cell[2]); }
  Eigen::Vector3i cell(int node) const {
    return {node % shape[0], node / shape[0] % shape[1], node / stride(2)};
  }
  Vec3f place(int node) const { return origin + spacing * cell(node).cast<float>(); }
  // For a point within the grid.
  int nearest(const Vec3f& point) const {
    return node((((point - origin) / spacing).array() + 0.5f).cast<int>());
  }
};

// Turns a field that is 0 at some nodes and kFar at the rest into the squared distance to the former, in
// steps of the grid. Felzenszwalb and Huttenlocher, Distance transforms of sampled functions, 2012.
void distance_transform(const Grid& grid, std::vector<float>& field, Task& task);

// Changes `from` to `to` at every node that such nodes join, face to face, to node 0.
void flood(const Grid& grid, std::vector<char>& state, char from, char to, Task& task);

}  // namespace brainform::depth
