// An eight-way hierarchy of boxes over items in Morton order. It builds in linear time, and a node's eight
// boxes are tested as one vector. Boxes are in single precision.
#pragma once

#include <cstring>
#include <limits>

#include "core/simd.h"
#include "core/types.h"

namespace brainform {

using Vec3f = Eigen::Vector3f;
inline constexpr int kLanes = 8;
inline constexpr float kFar = 1e15f;  // where unused lanes lie; its square is still finite

struct MortonOrder {
  std::vector<int> items;
  std::vector<std::uint32_t> codes;  // ascending
};

MortonOrder morton_order(const std::vector<Vec3f>& places);

struct BoxTree {
  struct alignas(32) Node {
    float bounds[2][3][kLanes];  // low, then high
    int child[kLanes];           // a node, or ~leaf

    float squared_distance(int lane, float x, float y, float z) const {
      const auto beyond = [&](int axis, float at) {
        return square(std::max(std::max(bounds[0][axis][lane] - at, at - bounds[1][axis][lane]), 0.0f));
      };
      return beyond(0, x) + beyond(1, y) + beyond(2, z);
    }
  };

  std::vector<Node> nodes;      // the root is first
  std::vector<int> leaf_start;  // leaf k holds places leaf_start[k] to leaf_start[k + 1] of the order

  BoxTree(const MortonOrder& order, int leaf_size);
  int leaf_count() const { return count_of(leaf_start) - 1; }
  void fit(const std::vector<Eigen::AlignedBox3f>& leaf_boxes);

 private:
  int divide(const std::vector<std::uint32_t>& codes, int begin, int end, int leaf_size);
};

// Floats that are not negative sort as their bits do. With its lane in the lowest five bits, one integer
// minimum gives both the least of several and its place.
inline int ranked(float value, int lane) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & -32) | lane;
}

// Ranks a node's boxes by their squared distance from a point. Returns the least.
inline int rank_by_distance(const BoxTree::Node& node, float x, float y, float z, int (&rank)[kLanes]) {
  int least = std::numeric_limits<int>::max();
  BRAINFORM_LANES
  for (int k = 0; k < kLanes; ++k) {
    rank[k] = ranked(node.squared_distance(k, x, y, z), k);
    least = std::min(least, rank[k]);
  }
  return least;
}

// A ray, for slab tests against boxes.
struct BoxRay {
  float origin[3], inverse[3];
  std::ptrdiff_t nearer[3];  // which of a box's bounds the ray meets first

  BoxRay(const Vec3f& from, const Vec3f& direction) {
    for (int axis = 0; axis < 3; ++axis) {
      origin[axis] = from[axis];
      inverse[axis] = 1 / (std::abs(direction[axis]) < 1e-12f ? 1e-12f : direction[axis]);
      nearer[axis] = inverse[axis] < 0;
    }
  }

  // Ranks a node's boxes by where the ray enters them, or at kFar if not within `length`. Returns the least.
  int rank(const BoxTree::Node& node, float length, int (&rank)[kLanes]) const {
    const auto side = [&](int axis, bool first) {
      return node.bounds[first ? nearer[axis] : 1 - nearer[axis]][axis];
    };
    const float *x0 = side(0, true), *y0 = side(1, true), *z0 = side(2, true);
    const float *x1 = side(0, false), *y1 = side(1, false), *z1 = side(2, false);
    const auto reach = [&](int axis, float plane) { return (plane - origin[axis]) * inverse[axis]; };
    int least = std::numeric_limits<int>::max();
    BRAINFORM_LANES
    for (int k = 0; k < kLanes; ++k) {
      const float enter =
          std::max(std::max(reach(0, x0[k]), reach(1, y0[k])), std::max(reach(2, z0[k]), 0.0f));
      const float leave =
          std::min(std::min(reach(0, x1[k]), reach(1, y1[k])), std::min(reach(2, z1[k]), length));
      rank[k] = ranked(enter <= leave * 1.00001f ? std::abs(enter) : kFar, k);
      least = std::min(least, rank[k]);
    }
    return least;
  }
};

// A walk down a tree that takes the best-ranked child first, and skips whatever ranks at `limit` or worse.
class Traversal {
 public:
  int at = 0;  // a node, or ~leaf

  // Both return false when nothing is left.
  bool descend(const BoxTree::Node& node, const int (&rank)[kLanes], int least, int limit) {
    if (least >= limit) return next(limit);
    Level& level = levels_[top_];
    std::memcpy(level.rank, rank, sizeof rank);
    level.children = node.child;
    take(level, rank, least, limit);
    return true;
  }
  bool next(int limit) {
    do {
      if (top_ == 0) return false;
    } while (levels_[--top_].upcoming >= limit);
    Level& level = levels_[top_];
    take(level, level.rank, level.upcoming, limit);
    return true;
  }

 private:
  struct alignas(32) Level {
    int rank[kLanes];
    const int* children;
    int upcoming;  // the best rank not yet taken
  };

  // Goes to the child ranked `chosen`, and keeps the level if another is worth coming back for.
  void take(Level& level, const int (&rank)[kLanes], int chosen, int limit) {
    at = level.children[chosen & (kLanes - 1)];
    constexpr int kNone = std::numeric_limits<int>::max();
    int upcoming = kNone;
    BRAINFORM_LANES
    for (int k = 0; k < kLanes; ++k) upcoming = std::min(upcoming, rank[k] | (kNone & -(rank[k] <= chosen)));
    level.upcoming = upcoming;
    top_ += upcoming < limit;
  }

  static constexpr int kMaxDepth = 64;  // 30 bits of code, then up to 31 halvings of equal codes
  std::ptrdiff_t top_ = 0;
  Level levels_[kMaxDepth];
};

}  // namespace brainform
