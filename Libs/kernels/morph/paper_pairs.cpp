#include "morph/paper_pairs.h"

#include "core/random.h"
#include "mesh/geodesic_graph.h"

namespace brainform::morph {
namespace {

constexpr int kSamples = 8;  // drawn for each vertex; about as many again draw it
// Where a search reaches several times as many, only some vertices draw, and each draws more.
constexpr double kSearchedPerVertex = 128;

Graph drawn_pairs(const Mesh& mesh, double radius_mm, Task& task) {
  const Graph graph = geodesic_graph(mesh, 2, task);
  std::vector<GraphSearch> searches(task.threads(), GraphSearch(graph));
  const double in_reach = mesh.vertex_count() * std::min(1.0, kPi * square(radius_mm) / total_area(mesh));
  const int stride = std::max(1, int(in_reach / kSearchedPerVertex));
  return build_graph(mesh.vertex_count(), task, [&](int vertex, int worker, std::vector<Link>& links) {
    if (vertex % stride != 0) return;
    task.progress(double(vertex) / mesh.vertex_count());
    const std::vector<int>& reached = searches[worker].around(vertex, float(radius_mm));
    const int count = std::min(count_of(reached) - 1, stride * kSamples),
              spare = count_of(reached) - 1 - count;
    Random random(1, vertex);
    // The search found them roughly by distance, and their number grows with its square.
    for (int i = 0; i < count; ++i) {
      const int skipped = std::min(int(square((i + random.uniform()) / count) * (spare + 1)), spare);
      const int other = reached[1 + i + skipped];
      links.push_back({other, searches[worker].distance(other)});
    }
  });
}

}  // namespace

PaperPairs sample_pairs(const Mesh& mesh, const Lists& neighbours, double radius_mm, Task& task) {
  const int count = mesh.vertex_count();
  const Graph drawn = drawn_pairs(mesh, radius_mm, task);
  std::vector<int> owner(drawn.links.size()), ends;
  for (int vertex = 0; vertex < count; ++vertex)
    std::fill(owner.begin() + drawn.start[vertex], owner.begin() + drawn.start[vertex + 1], vertex);
  for (const Link& link : drawn.links) ends.push_back(link.to);
  const Lists drawn_by = group_positions(ends.data(), count_of(ends), count);
  PaperPairs pairs;
  const auto add = [&](int other, float length) {
    pairs.others.items.push_back(other), pairs.lengths.push_back(length);
  };
  for (int vertex = 0; vertex < count; ++vertex) {
    if (vertex % 4096 == 0) task.poll();
    for (const int other : neighbours[vertex])
      add(other, float((mesh.point(other) - mesh.point(vertex)).norm()));
    for (int i = drawn.start[vertex]; i < drawn.start[vertex + 1]; ++i)
      add(drawn.links[i].to, drawn.links[i].length);
    for (const int link : drawn_by[vertex]) add(owner[link], drawn.links[link].length);
    while (pairs.lengths.size() % 4 != 0) add(vertex, 0.0f);
    pairs.others.start.push_back(count_of(pairs.lengths));
  }
  return pairs;
}

}  // namespace brainform::morph
