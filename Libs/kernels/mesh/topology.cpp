#include "mesh/topology.h"

#include <optional>

#include "mesh/adjacency.h"
#include "mesh/pieces.h"

namespace brainform {
namespace {

Indices as_indices(const std::vector<int>& items) {
  return Eigen::Map<const Indices>(items.data(), count_of(items));
}

// For each half-edge, the only other one between its two vertices, whichever way it runs; otherwise -1.
std::vector<int> pair_edges(const Faces& faces, int vertex_count, Topology& found,
                            std::vector<int>& non_manifold_edges) {
  const int* at = faces.data();
  std::vector<int> low(faces.size()), mates(faces.size(), -1), border;
  for (int half = 0; half < count_of(low); ++half) low[half] = std::min(at[half], at[next_corner(half)]);
  const Lists leaving = group_positions(low.data(), count_of(low), vertex_count);
  std::vector<int> first(vertex_count), uses(vertex_count, 0);
  for (int vertex = 0; vertex < vertex_count; ++vertex) {
    const auto far_end = [&](int half) { return std::max(at[half], at[next_corner(half)]); };
    for (const int half : leaving[vertex]) {
      if (uses[far_end(half)]++ == 0) first[far_end(half)] = half;
    }
    for (const int half : leaving[vertex]) {
      const int lead = first[far_end(half)], count = uses[far_end(half)];
      found.edge_count += half == lead;
      if (count == 1) border.push_back(half);
      if (count == 2 && half != lead) mates[mates[half] = lead] = half;
      if (count > 2 && half == lead) non_manifold_edges.push_back(half);
    }
    for (const int half : leaving[vertex]) uses[far_end(half)] = 0;
  }
  found.border = as_indices(border);
  return mates;
}

std::vector<int> find_non_manifold_vertices(const Faces& faces, int vertex_count,
                                            const std::vector<int>& mates) {
  const int* at = faces.data();
  std::vector<int> fans(vertex_count, 0), non_manifold_vertices;
  std::vector<char> seen(faces.size(), 0);
  for (int start = 0; start < count_of(seen); ++start) {
    if (seen[start]) continue;
    seen[start] = 1;
    if (++fans[at[start]] == 2) non_manifold_vertices.push_back(at[start]);
    for (int edge : {start, previous_corner(start)}) {  // both ways round, whichever way the faces are wound
      while ((edge = mates[edge]) >= 0) {
        const bool leaves = at[edge] == at[start];
        const int corner = leaves ? edge : next_corner(edge);
        if (seen[corner]) break;
        seen[corner] = 1;
        edge = leaves ? previous_corner(edge) : corner;
      }
    }
  }
  return non_manifold_vertices;
}

constexpr int kClosed = -1, kNotManifold = -2, kMostWedges = 63;  // a bit for each

// The neighbour at which an open fan starts. kNotManifold unless the wedges make one fan, wound one way.
int fan_opening(Fans::Fan fan) {
  const int count = fan.size();
  if (count > kMostWedges) return kNotManifold;
  int after[kMostWedges], followed = 0;
  std::uint64_t reached = 0;
  for (int i = 0; i < count; ++i) {
    int found = -1;
    for (int k = 0; k < count; ++k) found = fan.first[k].next == fan.first[i].previous ? k : found;
    after[i] = found;
    if (found >= 0) reached |= 1ull << found, ++followed;
  }
  int first = 0;
  while (followed < count && (reached >> first & 1)) ++first;
  std::uint64_t seen = 0;
  int at = first;
  for (int step = 0; step < count && at >= 0; ++step) seen |= 1ull << at, at = after[at];
  if (seen + 1 != 1ull << count || (count > 0 && at != (followed == count ? first : -1))) return kNotManifold;
  if (followed == count) return kClosed;
  // The walk cannot tell if its first wedge shares a neighbour with a later one.
  const auto repeats = [&](const Fans::Wedge& wedge) { return wedge.next == fan.first[first].next; };
  return std::count_if(fan.begin(), fan.end(), repeats) == 1 ? fan.first[first].next : kNotManifold;
}

// The usual case, a manifold wound one way, can be seen vertex by vertex. That is several times as quick as
// walking from face to face, most of all where neighbours lie far apart in memory.
std::optional<Topology> analyze_manifold(const Faces& faces, int vertex_count) {
  const Fans fans = vertex_fans(faces, vertex_count);
  std::vector<int> opening(vertex_count), border;
  int open = 0, unused = 0;
  for (int vertex = 0; vertex < vertex_count; ++vertex) {
    if ((opening[vertex] = fan_opening(fans[vertex])) == kNotManifold) return std::nullopt;
    open += opening[vertex] >= 0;
    unused += fans[vertex].size() == 0;
  }
  const Pieces pieces(faces, vertex_count);
  const int* at = faces.data();
  for (int half = 0; open > 0 && half < count_of(faces); ++half) {
    if (opening[at[half]] == at[next_corner(half)]) border.push_back(half);
  }
  const auto low = [&](int half) { return std::min(at[half], at[next_corner(half)]); };
  std::stable_sort(border.begin(), border.end(), [&](int a, int b) { return low(a) < low(b); });
  const Indices zeros = Indices::Zero(faces.rows());
  Topology found{zeros, zeros, as_indices(border), {}, {}, (count_of(faces) + open) / 2};
  if (pieces.count() - unused == 1) return found;
  const Indices piece = pieces.numbers();
  std::vector<int> by_first_face(pieces.count(), -1);
  for (int face = 0, next = 0; face < faces.rows(); ++face) {
    int& number = by_first_face[piece[faces(face, 0)]];
    found.piece[face] = number = number < 0 ? next++ : number;
  }
  return found;
}

}  // namespace

Topology analyze_topology(const Faces& faces, int vertex_count) {
  const int* at = faces.data();
  for (int half = 0; half < count_of(faces); ++half) {
    require(at[half] != at[next_corner(half)], "a triangle repeats a vertex");
  }
  if (auto manifold = analyze_manifold(faces, vertex_count)) return std::move(*manifold);
  Topology found;
  std::vector<int> non_manifold_edges, queue;
  const std::vector<int> mates = pair_edges(faces, vertex_count, found, non_manifold_edges);
  found.piece = Indices::Constant(faces.rows(), -1);
  found.flip = Indices::Zero(faces.rows());
  for (int start = 0, pieces = 0; start < faces.rows(); ++start) {
    if (found.piece[start] >= 0) continue;
    found.piece[start] = pieces++;
    queue = {start};
    for (int head = 0; head < count_of(queue); ++head) {
      const int face = queue[head];
      for (int half = 3 * face; half < 3 * face + 3; ++half) {
        if (mates[half] < 0) continue;
        const int other = mates[half] / 3, flip = found.flip[face] ^ int(at[mates[half]] == at[half]);
        if (found.piece[other] < 0) {
          found.piece[other] = found.piece[face];
          found.flip[other] = flip;
          queue.push_back(other);
        } else if (found.flip[other] != flip && half < mates[half]) {
          non_manifold_edges.push_back(half);
        }
      }
    }
  }
  found.non_manifold_edges = as_indices(non_manifold_edges);
  found.non_manifold_vertices = as_indices(find_non_manifold_vertices(faces, vertex_count, mates));
  return found;
}

}  // namespace brainform
