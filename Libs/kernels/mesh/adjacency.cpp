#include "mesh/adjacency.h"

#include "core/simd.h"

namespace brainform {
namespace {

// On a large mesh in no order, nearly every item goes to memory that is not in the cache.
constexpr int kLookAhead = 24;

}  // namespace

Lists group_positions(const int* keys, int count, int rows) {
  Lists lists;
  lists.start.assign(rows + 1, 0);
  lists.items.resize(count);
  int *const start = lists.start.data(), *const items = lists.items.data();
  for (int i = 0; i < count; ++i) ++start[keys[i]];
  std::partial_sum(start, start + rows + 1, start);
  for (int i = count - 1; i >= 0; --i) {
    if (i >= 2 * kLookAhead) {
      BRAINFORM_PREFETCH(start + keys[i - 2 * kLookAhead]);
      BRAINFORM_PREFETCH(items + start[keys[i - kLookAhead]] - 1);
    }
    items[--start[keys[i]]] = i;
  }
  return lists;
}

Lists vertex_corners(const Faces& faces, int vertex_count) {
  return group_positions(faces.data(), count_of(faces), vertex_count);
}

Fans vertex_fans(const Faces& faces, int vertex_count) {
  Fans fans;
  fans.start.assign(vertex_count + 1, 0);
  fans.wedges.resize(faces.size());
  for (int corner = 0; corner < count_of(faces); ++corner) ++fans.start[faces.data()[corner]];
  std::partial_sum(fans.start.begin(), fans.start.end(), fans.start.begin());
  int* const start = fans.start.data();
  Fans::Wedge* const wedges = fans.wedges.data();
  for (int corner = count_of(faces) - 3; corner >= 0; corner -= 3) {
    const int* at = faces.data() + corner;
    for (int k = 0; k < 3 && corner >= 2 * kLookAhead; ++k) {
      BRAINFORM_PREFETCH(start + at[k - 2 * kLookAhead]);
      BRAINFORM_PREFETCH(wedges + start[at[k - kLookAhead]] - 1);
    }
    const int a = at[0], b = at[1], c = at[2];
    wedges[--start[c]] = {a, b}, wedges[--start[b]] = {c, a}, wedges[--start[a]] = {b, c};
  }
  return fans;
}

Lists vertex_neighbours(const Faces& faces, int vertex_count) {
  const Lists corners = vertex_corners(faces, vertex_count);
  Lists neighbours;
  neighbours.items.reserve(faces.size());
  std::vector<int> seen_from(vertex_count, -1);
  for (int vertex = 0; vertex < vertex_count; ++vertex) {
    seen_from[vertex] = vertex;
    for (const int corner : corners[vertex]) {
      for (const int other : {faces.data()[next_corner(corner)], faces.data()[previous_corner(corner)]}) {
        if (seen_from[other] != vertex) neighbours.items.push_back(other);
        seen_from[other] = vertex;
      }
    }
    std::sort(neighbours.items.begin() + neighbours.start.back(), neighbours.items.end());
    neighbours.start.push_back(count_of(neighbours.items));
  }
  return neighbours;
}

std::vector<int> twin_half_edges(const Faces& faces, int vertex_count) {
  const Lists corners = vertex_corners(faces, vertex_count);
  const int* at = faces.data();
  std::vector<int> twins(faces.size(), -1);
  for (int half = 0; half < count_of(twins); ++half) {
    for (const int back : corners[at[next_corner(half)]]) {
      if (at[next_corner(back)] == at[half]) twins[half] = back;
    }
  }
  return twins;
}

}  // namespace brainform
