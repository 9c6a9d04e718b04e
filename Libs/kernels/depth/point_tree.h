// The nearest of a set of points.
#pragma once

#include "core/task.h"
#include "mesh/box_tree.h"

namespace brainform::depth {

// Keeps its own copy of the points. Queries are thread-safe.
class PointTree {
 public:
  static constexpr int kLeafSize = 32;
  struct alignas(32) Leaf {
    float at[3][kLeafSize];
  };

  explicit PointTree(const std::vector<Vec3f>& points) : PointTree(points, morton_order(points)) {}

  // The nearest point that is closer than `within`, or -1. A tight `within` makes the search short.
  int nearest(const Vec3f& query, float within = kFar / 2) const;
  // The nearest point to each query. It is quick when successive queries lie close together.
  std::vector<int> nearest_to_each(const std::vector<Vec3f>& queries, Task& task) const;

 private:
  PointTree(const std::vector<Vec3f>& points, MortonOrder order);

  BoxTree tree_;
  std::vector<int> items_;
  std::vector<Leaf> leaves_;
};

// The nearest point, given a guess at it.
inline int nearest_from(const PointTree& tree, const std::vector<Vec3f>& points, const Vec3f& query,
                        int guess) {
  const int nearer = tree.nearest(query, (points[guess] - query).norm());
  return nearer < 0 ? guess : nearer;
}

}  // namespace brainform::depth
