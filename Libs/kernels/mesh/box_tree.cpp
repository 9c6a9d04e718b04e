#include "mesh/box_tree.h"

namespace brainform {
namespace {

constexpr int kBits = 10, kCells = 1 << kBits;

std::uint32_t every_third_bit(std::uint32_t x) {
  x = (x | x << 16) & 0x030000FF;
  x = (x | x << 8) & 0x0300F00F;
  x = (x | x << 4) & 0x030C30C3;
  return (x | x << 2) & 0x09249249;
}

// The split point: where the highest bit that differs within the range changes from 0 to 1.
int cut_of(const std::vector<std::uint32_t>& codes, int begin, int end) {
  std::uint32_t below = codes[begin] ^ codes[end - 1];
  if (below == 0) return (begin + end) / 2;
  for (int shift = 1; shift < 32; shift *= 2) below |= below >> shift;
  const std::uint32_t first_above = codes[end - 1] & ~(below >> 1);
  return static_cast<int>(std::lower_bound(&codes[begin], &codes[end - 1], first_above) - codes.data());
}

}  // namespace

MortonOrder morton_order(const std::vector<Vec3f>& places) {
  Eigen::AlignedBox3f box;
  for (const Vec3f& place : places) box.extend(place);
  const float scale = (kCells - 1) / std::max(box.sizes().maxCoeff(), 1e-20f);
  std::vector<std::uint64_t> keys(places.size());
  for (int item = 0; item < count_of(places); ++item) {
    std::uint64_t code = 0;
    for (int axis = 0; axis < 3; ++axis) {
      code |= every_third_bit(static_cast<int>((places[item][axis] - box.min()[axis]) * scale)) << axis;
    }
    keys[item] = code << 32 | static_cast<std::uint32_t>(item);
  }
  const bool in_order = std::is_sorted(keys.begin(), keys.end());
  std::vector<std::uint64_t> sorted(in_order ? 0 : keys.size());
  for (int shift = 32; !in_order && shift < 32 + 3 * kBits; shift += kBits) {
    std::array<int, kCells + 1> start{};
    for (const std::uint64_t key : keys) ++start[(key >> shift) % kCells + 1];
    std::partial_sum(start.begin(), start.end(), start.begin());
    for (const std::uint64_t key : keys) sorted[start[(key >> shift) % kCells]++] = key;
    keys.swap(sorted);
  }
  MortonOrder order{std::vector<int>(keys.size()), std::vector<std::uint32_t>(keys.size())};
  for (int k = 0; k < count_of(keys); ++k) {
    order.items[k] = static_cast<int>(keys[k] & 0xFFFFFFFF);
    order.codes[k] = static_cast<std::uint32_t>(keys[k] >> 32);
  }
  return order;
}

BoxTree::BoxTree(const MortonOrder& order, int leaf_size) : leaf_start{0} {
  require(!order.codes.empty(), "a tree needs at least one item");
  nodes.reserve(order.codes.size() / (2 * leaf_size));
  divide(order.codes, 0, count_of(order.codes), leaf_size);
}

int BoxTree::divide(const std::vector<std::uint32_t>& codes, int begin, int end, int leaf_size) {
  int bounds[kLanes + 1] = {begin, end}, parts = 1;
  for (; parts < kLanes; ++parts) {
    int largest = 0;
    for (int k = 1; k < parts; ++k) {
      if (bounds[k + 1] - bounds[k] > bounds[largest + 1] - bounds[largest]) largest = k;
    }
    if (bounds[largest + 1] - bounds[largest] <= leaf_size) break;
    for (int k = parts; k > largest; --k) bounds[k + 1] = bounds[k];
    bounds[largest + 1] = cut_of(codes, bounds[largest], bounds[largest + 2]);
  }
  const int node = count_of(nodes);
  nodes.emplace_back();
  for (int k = 0; k < parts; ++k) {
    const bool leaf = bounds[k + 1] - bounds[k] <= leaf_size;
    const int child = leaf ? ~leaf_count() : divide(codes, bounds[k], bounds[k + 1], leaf_size);
    if (leaf) leaf_start.push_back(bounds[k + 1]);
    nodes[node].child[k] = child;
  }
  return node;
}

void BoxTree::fit(const std::vector<Eigen::AlignedBox3f>& leaf_boxes) {
  std::vector<Eigen::AlignedBox3f> boxes(nodes.size());
  for (int index = count_of(nodes) - 1; index >= 0; --index) {
    Node& node = nodes[index];
    for (int k = 0; k < kLanes; ++k) {
      const int child = node.child[k];
      Eigen::AlignedBox3f box(Vec3f::Constant(kFar));
      if (child != 0) boxes[index].extend(box = child < 0 ? leaf_boxes[~child] : boxes[child]);
      for (int axis = 0; axis < 3; ++axis) {
        node.bounds[0][axis][k] = box.min()[axis];
        node.bounds[1][axis][k] = box.max()[axis];
      }
    }
  }
}

}  // namespace brainform
