// An eight-way hierarchy of boxes over items in Morton order. It builds in linear time, and a node's eight
// boxes are tested as one vector. Depth asks a million questions of its trees, in single precision.
#pragma once

#include <cstring>

#include "core/types.h"

// Keeps a loop over lanes whole, so that the compiler turns it into vector code instead of unrolling it.
#if defined(__GNUC__) && !defined(__clang__)
#define BRAINFORM_LANES _Pragma("GCC unroll 1")
#elif defined(__clang__)
#define BRAINFORM_LANES _Pragma("clang loop unroll(disable)")
#else
#define BRAINFORM_LANES
#endif

namespace brainform::depth {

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
    float low[3][kLanes], high[3][kLanes];
    int child[kLanes];  // a node, or ~leaf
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

// A walk down a tree that takes the best-ranked child first, and skips whatever ranks at `limit` or worse.
class Walk {
 public:
  int at = 0;  // a node, or ~leaf

  // Both return false when nothing is left.
  bool descend(const BoxTree::Node& node, const int (&rank)[kLanes], int least, int limit) {
    if (least >= limit) return next(limit);
    for (int k = 0; k < kLanes; ++k) {
      pending_[top_] = node.child[k];
      ranks_[top_] = rank[k];
      top_ += (rank[k] < limit) & (rank[k] != least);
    }
    at = node.child[least & (kLanes - 1)];
    return true;
  }
  bool next(int limit) {
    do {
      if (top_ == 0) return false;
    } while (ranks_[--top_] >= limit);
    at = pending_[top_];
    return true;
  }

 private:
  static constexpr int kRoom = 64 * kLanes;  // 30 bits of code, then up to 31 halvings of equal codes
  std::ptrdiff_t top_ = 0;
  int pending_[kRoom], ranks_[kRoom];
};

}  // namespace brainform::depth
