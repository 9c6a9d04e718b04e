#include "mesh/handles.h"

#include <cstdint>
#include <random>

#include "mesh/adjacency.h"

namespace brainform {
namespace {

using Signature = std::uint64_t;

struct Cycle {
  std::vector<int> vertices;
  Signature signature = 0;
};

class CycleFinder {
 public:
  explicit CycleFinder(const Mesh& mesh)
      : faces_(mesh.faces),
        corners_(vertex_corners(mesh.faces, mesh.vertex_count())),
        signatures_(3 * mesh.face_count(), 0),
        source_(mesh.vertex_count(), -1),
        parent_(source_),
        depth_(source_),
        sum_(source_.size(), 0) {
    sign_edges(twin_half_edges(mesh.faces, mesh.vertex_count()));
  }

  // Every loop round a handle passes through such a vertex.
  bool has_signature(int vertex) const {
    const Lists::Row row = corners_[vertex];
    return std::any_of(row.begin(), row.end(), [&](int corner) { return signatures_[corner] != 0; });
  }

  // Where a front from `start` first meets itself beyond a handle, within `radius` edges.
  Cycle shortest(int start, int radius) {
    const int run = ++runs_;
    std::vector<int> queue{start};
    source_[start] = run, parent_[start] = -1, depth_[start] = 0, sum_[start] = 0;
    for (int k = 0; k < count_of(queue) && depth_[queue[k]] < radius; ++k) {
      const int from = queue[k];
      for (const int corner : corners_[from]) {
        const int to = head(corner);
        const Signature sum = sum_[from] ^ signatures_[corner];
        if (source_[to] != run) {
          source_[to] = run, parent_[to] = from, depth_[to] = depth_[from] + 1, sum_[to] = sum;
          queue.push_back(to);
        } else if (sum != sum_[to]) {
          return {joined(from, to), sum ^ sum_[to]};
        }
      }
    }
    return {};
  }

  void claim(const Cycle& loop, std::vector<char>& taken) const {
    for (const int vertex : loop.vertices) {
      for (const int corner : corners_[vertex]) {
        for (const int beyond : corners_[head(corner)]) taken[head(beyond)] = 1;
      }
    }
  }

 private:
  int head(int corner) const { return faces_(corner / 3, next_corner(corner) % 3); }

  std::vector<int> joined(int a, int b) const {
    std::vector<int> vertices;
    while (a != b) {
      int& deeper = depth_[a] > depth_[b] ? a : b;
      vertices.push_back(deeper);
      deeper = parent_[deeper];
    }
    vertices.push_back(a);
    return vertices;
  }

  // Homology signatures by tree-cotree decomposition: those along a loop cancel if and only if it separates
  // the surface. An edge in neither the spanning tree nor the dual tree takes a random signature. Those of
  // the dual tree follow, since each face's must cancel.
  void sign_edges(const std::vector<int>& twins) {
    require(std::find(twins.begin(), twins.end(), -1) == twins.end(), "the surface must be closed");
    std::vector<char> in_tree(twins.size(), 0), reached(source_.size(), 0), entered(twins.size() / 3, 0);
    std::vector<int> queue{faces_(0, 0)}, entries{0};
    reached[queue[0]] = entered[0] = 1;
    for (int k = 0; k < count_of(queue); ++k) {
      for (const int corner : corners_[queue[k]]) {
        if (reached[head(corner)]) continue;
        reached[head(corner)] = in_tree[corner] = in_tree[twins[corner]] = 1;
        queue.push_back(head(corner));
      }
    }
    std::mt19937_64 random(1);
    for (int k = 0; k < count_of(entries); ++k) {
      for (int corner = entries[k] / 3 * 3, end = corner + 3; corner < end; ++corner) {
        const int twin = twins[corner];
        if (in_tree[corner]) continue;
        in_tree[corner] = in_tree[twin] = 1;
        if (entered[twin / 3]) {
          signatures_[corner] = signatures_[twin] = random();
        } else {
          entered[twin / 3] = 1;
          entries.push_back(twin);
        }
      }
    }
    for (int k = count_of(entries) - 1; k > 0; --k) {
      const int entry = entries[k];
      signatures_[entry] = signatures_[twins[entry]] =
          signatures_[next_corner(entry)] ^ signatures_[previous_corner(entry)];
    }
  }

  const Faces faces_;
  const Lists corners_;
  std::vector<Signature> signatures_;
  std::vector<int> source_, parent_, depth_;
  std::vector<Signature> sum_;
  int runs_ = 0;
};

}  // namespace

Mask handle_loops(const Mesh& mesh, Task& task) {
  CycleFinder finder(mesh);
  std::vector<int> starts;
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    if (finder.has_signature(vertex)) starts.push_back(vertex);
  }
  std::vector<Cycle> loops;
  for (int radius = 8; loops.empty() && !starts.empty(); radius *= 2) {
    for (int k = 0; k < count_of(starts); ++k) {
      if (k % 256 == 0) task.poll();
      if (Cycle loop = finder.shortest(starts[k], radius); loop.signature) loops.push_back(std::move(loop));
    }
  }
  std::stable_sort(loops.begin(), loops.end(),
                   [](const Cycle& a, const Cycle& b) { return a.vertices.size() < b.vertices.size(); });
  Mask chosen = Mask::Zero(mesh.vertex_count());
  std::vector<char> taken(mesh.vertex_count(), 0);
  std::vector<Signature> basis;
  for (const Cycle& loop : loops) {
    if (std::any_of(loop.vertices.begin(), loop.vertices.end(), [&](int v) { return taken[v]; })) continue;
    Signature rest = loop.signature;
    for (const Signature known : basis) rest = std::min(rest, rest ^ known);
    if (!rest) continue;
    basis.push_back(rest);
    finder.claim(loop, taken);
    for (const int vertex : loop.vertices) chosen[vertex] = true;
  }
  return chosen;
}

}  // namespace brainform
