#include "mesh/adjacency.h"

namespace brainform {

Lists group_positions(const int* keys, int count, int rows) {
  Lists lists;
  lists.start.assign(rows + 1, 0);
  lists.items.resize(count);
  for (int i = 0; i < count; ++i) ++lists.start[keys[i] + 1];
  std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
  std::vector<int> filled(lists.start);
  for (int i = 0; i < count; ++i) lists.items[filled[keys[i]]++] = i;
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
  for (Eigen::Index face = faces.rows() - 1; face >= 0; --face) {
    for (int k = 2; k >= 0; --k) {
      fans.wedges[--fans.start[faces(face, k)]] = {faces(face, (k + 1) % 3), faces(face, (k + 2) % 3)};
    }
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
