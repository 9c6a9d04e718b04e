#include "depth/point_tree.h"

#include "core/simd.h"

namespace brainform::depth {
namespace {

constexpr int kLeafSize = PointTree::kLeafSize;

BRAINFORM_SIMD int nearest_place(const BoxTree& tree, const PointTree::Leaf* leaves, float x, float y,
                                 float z, float within) {
  int best = ranked(within * within, 0), found = -1;
  for (Traversal walk;;) {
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

// One walk for a query in each lane. Neighbours need much the same boxes, and share the cost of finding them.
BRAINFORM_SIMD void nearest_places(const BoxTree& tree, const PointTree::Leaf* leaves,
                                   const float (&query)[3][kLanes], int (&places)[kLanes]) {
  constexpr int kNone = std::numeric_limits<int>::max();
  int best[kLanes], found[kLanes] = {}, worst = ranked(square(kFar / 2), 0);
  std::fill_n(best, kLanes, worst);
  for (Traversal walk;;) {
    if (walk.at >= 0) {
      const BoxTree::Node& node = tree.nodes[walk.at];
      int rank[kLanes], least = kNone;
      std::fill_n(rank, kLanes, kNone);
      for (int q = 0; q < kLanes; ++q) {
        BRAINFORM_LANES
        for (int k = 0; k < kLanes; ++k) {
          const int own = ranked(node.squared_distance(k, query[0][q], query[1][q], query[2][q]), k);
          rank[k] = std::min(rank[k], own | (kNone & -(own >= best[q])));
        }
      }
      BRAINFORM_LANES
      for (int k = 0; k < kLanes; ++k) least = std::min(least, rank[k]);
      if (walk.descend(node, rank, least, worst)) continue;
      break;
    }
    const auto& point = leaves[~walk.at].at;
    const int first = tree.leaf_start[~walk.at], count = tree.leaf_start[~walk.at + 1] - first;
    int least[kLanes];
    std::fill_n(least, kLanes, kNone);
    for (int k = 0; k < count; ++k) {
      BRAINFORM_LANES
      for (int q = 0; q < kLanes; ++q) {
        const float squared = square(point[0][k] - query[0][q]) + square(point[1][k] - query[1][q]) +
                              square(point[2][k] - query[2][q]);
        least[q] = std::min(least[q], ranked(squared, k));
      }
    }
    worst = 0;
    BRAINFORM_LANES
    for (int q = 0; q < kLanes; ++q) {
      found[q] += -(least[q] < best[q]) & (first + (least[q] & (kLeafSize - 1)) - found[q]);
      best[q] = std::min(best[q], least[q] & -kLeafSize);
      worst = std::max(worst, best[q]);
    }
    if (!walk.next(worst)) break;
  }
  std::copy_n(found, kLanes, places);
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
  const int place =
      dispatch_avx2<nearest_place>(tree_, leaves_.data(), query.x(), query.y(), query.z(), within);
  return place < 0 ? -1 : items_[place];
}

std::vector<int> PointTree::nearest_to_each(const std::vector<Vec3f>& queries, Task& task) const {
  std::vector<int> found(queries.size());
  task.for_chunks(count_of(queries), 128 * kLanes, [&](int begin, int end, int) {
    for (; begin < end; begin += kLanes) {
      float query[3][kLanes];
      int places[kLanes];
      for (int q = 0; q < kLanes; ++q) {
        for (int axis = 0; axis < 3; ++axis) query[axis][q] = queries[std::min(begin + q, end - 1)][axis];
      }
      dispatch_avx2<nearest_places>(tree_, leaves_.data(), query, places);
      for (int q = 0; q < std::min(kLanes, end - begin); ++q) found[begin + q] = items_[places[q]];
    }
  });
  return found;
}

}  // namespace brainform::depth
