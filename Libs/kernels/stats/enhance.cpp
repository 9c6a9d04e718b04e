#include "stats/enhance.h"

#include <cstring>

namespace brainform {
namespace {

struct Neighbours {
  std::vector<int> starts, nodes;

  Neighbours(const Indices& ends, int count) : starts(count + 2), nodes(ends.size()) {
    for (int k = 0; k < count_of(ends); ++k) ++starts[ends[k] + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (int k = 0; k < count_of(ends); ++k) nodes[starts[ends[k] + 1]++] = ends[k ^ 1];
  }
};

// The nodes from the greatest magnitude to the least, by a radix sort of its single-precision bits.
std::vector<int> falling_order(const double* heights, int count) {
  std::vector<std::uint32_t> keys(count);
  std::vector<int> order(count), next(count);
  for (int i = 0; i < count; ++i) {
    const float magnitude = static_cast<float>(std::abs(heights[i]));
    std::memcpy(&keys[i], &magnitude, sizeof magnitude);
    keys[i] = ~keys[i], order[i] = i;
  }
  for (int shift = 0; shift < 32; shift += 11) {
    std::array<int, 2049> places{};
    for (const std::uint32_t key : keys) ++places[(key >> shift & 2047) + 1];
    std::partial_sum(places.begin(), places.end(), places.begin());
    for (const int i : order) next[places[keys[i] >> shift & 2047]++] = i;
    order.swap(next);
  }
  return order;
}

// Nodes join from the highest down. Each becomes the parent of the clusters that it touches, so a node's
// integral is its parent's plus the part between their two heights, where its own cluster does not change.
void enhance_one(const double* heights, const Neighbours& near, const Values& sizes, double exponent,
                 double* result) {
  const int count = count_of(sizes);
  const std::vector<int> order = falling_order(heights, count);
  std::vector<int> root(count), newest(count), parent(count, -1);
  std::vector<signed char> side(count, 0);  // of the nodes that have joined
  std::vector<double> total(count);
  for (const int i : order) {
    if (heights[i] == 0) continue;
    int own = root[i] = i;
    side[i] = heights[i] > 0 ? 1 : -1, total[i] = sizes[i];
    for (int k = near.starts[i]; k < near.starts[i + 1]; ++k) {
      int other = near.nodes[k];
      if (side[other] != side[i]) continue;
      while (root[other] != other) other = root[other] = root[root[other]];
      if (other == own) continue;
      parent[newest[other]] = i;
      if (total[other] > total[own]) std::swap(own, other);
      root[other] = own, total[own] += total[other];
    }
    newest[own] = i, result[i] = total[own];
  }
  const auto cube = [&](int i) { return i < 0 ? 0.0 : std::abs(heights[i]) * square(heights[i]) / 3; };
  for (auto at = order.rbegin(); at != order.rend(); ++at) {
    const int i = *at;
    const double weight = exponent == 1     ? result[i]
                          : exponent == 0.5 ? std::sqrt(result[i])
                                            : std::pow(result[i], exponent);
    result[i] = weight * (cube(i) - cube(parent[i])) + (parent[i] < 0 ? 0.0 : result[parent[i]]);
  }
}

}  // namespace

Table enhance_clusters(const Table& heights, const Indices& ends, const Values& sizes, double exponent,
                       Task& task) {
  const int count = count_of(sizes);
  require(heights.cols() == count && heights.allFinite() && (sizes.array() >= 0).all() && exponent > 0,
          "give a finite height and a size for each node, and a positive exponent");
  require(ends.size() % 2 == 0 && (ends.array() >= 0).all() && (ends.array() < count).all(),
          "each edge needs two of the nodes");
  const Neighbours near(ends, count);
  Table result = Table::Zero(heights.rows(), count);
  task.for_each(static_cast<int>(heights.rows()), 1 + 4096 / (count + 1), [&](int map) {
    enhance_one(heights.row(map).data(), near, sizes, exponent, result.row(map).data());
  });
  return result;
}

}  // namespace brainform
