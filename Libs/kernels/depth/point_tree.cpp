#include "depth/point_tree.h"

#include "core/wide.h"

namespace brainform::depth {
namespace {

constexpr int kLeafSize = PointTree::kLeafSize;

BRAINFORM_WIDE int nearest_place(const BoxTree& tree, const PointTree::Leaf* leaves, float x, float y,
                                 float z, float within) {
  int best = ranked(within * within, 0), found = -1;
  for (Walk walk;;) {
    if (walk.at >= 0) {
      const BoxTree::Node& node = tree.nodes[walk.at];
      int rank[kLanes];
      if (walk.descend(node, rank, rank_by_distance(node, x, y, z, rank), best)) continue;
      return found;
    }
    int least = std::numeric_limits<int>::max();
    const auto& point = leaves[~walk.at].at;
    for (int k = 0; k < kLeafSize; ++k) {
      const float squared = square(point[0][k] - x) + square(point[1][k] - y) + square(point[2][k] - z);
      least = std::min(least, ranked(squared, k));
    }
    if (least < best) {
      best = least & -kLeafSize;
      found = tree.leaf_start[~walk.at] + least % kLeafSize;
    }
    if (!walk.next(best)) return found;
  }
}

}  // namespace

PointTree::PointTree(const std::vector<Vec3f>& points, MortonOrder order)
    : tree_(order, kLeafSize), items_(std::move(order.items)), leaves_(tree_.leaf_count()) {
  std::vector<Eigen::AlignedBox3f> boxes(leaves_.size());
  for (int leaf = 0; leaf < count_of(leaves_); ++leaf) {
    for (int k = 0; k < kLeafSize; ++k) {
      const int place = tree_.leaf_start[leaf] + k;
      Vec3f point = Vec3f::Constant(kFar);
      if (place < tree_.leaf_start[leaf + 1]) boxes[leaf].extend(point = points[items_[place]]);
      for (int axis = 0; axis < 3; ++axis) leaves_[leaf].at[axis][k] = point[axis];
    }
  }
  tree_.fit(boxes);
}

int PointTree::nearest(const Vec3f& query, float within) const {
  const int place = nearest_place(tree_, leaves_.data(), query.x(), query.y(), query.z(), within);
  return place < 0 ? -1 : items_[place];
}

}  // namespace brainform::depth
