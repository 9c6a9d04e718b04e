#include "mesh/level_loops.h"

#include "mesh/adjacency.h"

namespace brainform {
namespace {

struct Loop {
  std::vector<Vec3> points;  // the last repeats the first
  std::vector<double> arc{0.0};
};

std::vector<Loop> trace(const Mesh& mesh, const std::vector<int>& twins, const Values& values, double level) {
  const int* vertex = mesh.faces.data();
  const auto falls = [&](int edge) {
    return values[vertex[edge]] >= level && values[vertex[next_corner(edge)]] < level;
  };
  std::vector<Loop> loops;
  std::vector<bool> seen(twins.size());
  for (int first = 0; first < count_of(twins); ++first) {
    if (seen[first] || !falls(first)) continue;
    Loop& loop = loops.emplace_back();
    for (int edge = first;;) {
      const int from = vertex[edge], to = vertex[next_corner(edge)];
      const double along = (values[from] - level) / (values[from] - values[to]);
      const Vec3 point = (1 - along) * mesh.point(from) + along * mesh.point(to);
      if (!loop.points.empty()) loop.arc.push_back(loop.arc.back() + (point - loop.points.back()).norm());
      loop.points.push_back(point);
      if (seen[edge]) break;
      seen[edge] = true;
      const int next = next_corner(edge);
      edge = twins[values[vertex[next_corner(next)]] >= level ? next : next_corner(next)];
      require(edge >= 0, "the surface must be closed");
    }
  }
  return loops;
}

}  // namespace

LevelLoops level_loops(const Mesh& mesh, const Values& values, const Values& levels, int count, Task& task) {
  require(values.size() == mesh.vertex_count() && values.allFinite(), "give a finite value for each vertex");
  require(count >= 3 && count <= 4096, "a loop needs 3 to 4096 points");
  const std::vector<int> twins = twin_half_edges(mesh.faces, mesh.vertex_count());
  LevelLoops result{Points(levels.size() * count, 3), Values(levels.size())};
  task.for_each(count_of(levels), 4, [&](int level) {
    const std::vector<Loop> loops = trace(mesh, twins, values, levels[level]);
    require(!loops.empty(), "a level misses the surface");
    const Loop* longest = &loops[0];
    double total = 0.0;
    for (const Loop& loop : loops) {
      total += loop.arc.back();
      if (loop.arc.back() > longest->arc.back()) longest = &loop;
    }
    const std::vector<double>& arc = longest->arc;
    result.main_share[level] = total > 0 ? arc.back() / total : 1.0;
    for (int k = 0, i = 0; k < count; ++k) {
      const double wanted = arc.back() * k / count;
      while (i + 2 < count_of(arc) && arc[i + 1] <= wanted) ++i;
      const double along = (wanted - arc[i]) / std::max(arc[i + 1] - arc[i], 1e-300);
      result.points.row(level * count + k) =
          (1 - along) * longest->points[i] + along * longest->points[i + 1];
    }
  });
  return result;
}

}  // namespace brainform
