#include "morph/fairing.h"

namespace brainform::morph {
namespace {

// A new field, with value(vertex, ring) at each vertex; ring(visit) calls visit(neighbour, the next one).
template <class Value>
Values map_rings(const Level& level, Task& task, const Value& value) {
  Values field(3 * level.vertex_count());
  task.for_each(level.vertex_count(), 2048, [&](int vertex) {
    point_of(field, vertex) = value(vertex, [&](const auto& visit) {
      for (const auto [next, previous] : level.fans[vertex]) visit(next, previous);
    });
  });
  return field;
}

}  // namespace

Values level_normals(const Level& level, const Values& x, Task& task) {
  return map_rings(level, task, [&](int vertex, const auto& ring) -> Vec3 {
    const Vec3 centre = point_of(x, vertex);
    Vec3 sum = Vec3::Zero();
    ring([&](int a, int b) { sum += (point_of(x, a) - centre).cross(point_of(x, b) - centre); });
    return sum.normalized();
  });
}

Values neighbour_means(const Level& level, const Values& field, Task& task) {
  return map_rings(level, task, [&](int vertex, const auto& ring) -> Vec3 {
    Vec3 sum = Vec3::Zero();
    ring([&](int a, int) { sum += point_of(field, a); });
    return sum / level.corners[vertex].size();
  });
}

Values fair(const Level& level, int passes, Values& x, Task& task) {
  Values normals = level_normals(level, x, task);
  for (int pass = 0; pass < passes; ++pass) normals = neighbour_means(level, normals, task);
  task.for_each(level.vertex_count(), 4096, [&](int vertex) { point_of(normals, vertex).normalize(); });
  for (int pass = 0; pass < passes; ++pass) {
    // The chord to a neighbour should be square to the mean of their normals.
    x = map_rings(level, task, [&](int vertex, const auto& ring) -> Vec3 {
      const Vec3 centre = point_of(x, vertex), up = point_of(normals, vertex);
      double height = 0.0, total = 0.0;
      ring([&](int a, int) {
        const Vec3 chord = point_of(x, a) - centre;
        const double weight = 1 / (chord.squaredNorm() + 1e-30);
        height += weight * chord.dot(up + point_of(normals, a)) / 2;
        total += weight;
      });
      return centre + 0.75 * height / total * up;
    });
  }
  return normals;
}

bool iron(const Level& level, Values normals, Values& x, Task& task) {
  const int* at = level.faces.data();
  std::vector<int> loose;
  std::vector<bool> is_loose(level.vertex_count(), false);
  const auto loosen = [&](int face) {
    for (const int vertex : level.faces.row(face)) {
      if (!is_loose[vertex]) loose.push_back(vertex);
      is_loose[vertex] = true;
    }
  };
  for (int attempt = 0; attempt < 6; ++attempt) {
    task.poll();
    bool found = false;
    for (int face = 0; face < level.faces.rows(); ++face) {
      const Vec3 a = point_of(x, at[3 * face]);
      const Vec3 normal = (point_of(x, at[3 * face + 1]) - a).cross(point_of(x, at[3 * face + 2]) - a);
      if (normal.dot(point_of(normals, at[3 * face])) > 0.5 * normal.norm()) continue;
      found = true;
      loosen(face);
    }
    if (!found) return attempt > 0;
    for (int i = 0, count = count_of(loose); i < count; ++i) {
      for (const int corner : level.corners[loose[i]]) loosen(corner / 3);
    }
    if (2 * count_of(loose) > level.vertex_count()) return attempt > 0;  // the mesh is coarse, not creased
    for (int pass = 0; pass < 4 * (attempt + 1) * (attempt + 1); ++pass) {
      for (const int vertex : loose) {
        Vec3 sum = Vec3::Zero();
        for (const auto& wedge : level.fans[vertex]) sum += point_of(x, wedge.next);
        point_of(x, vertex) = sum / level.corners[vertex].size();
      }
    }
    normals = level_normals(level, x, task);
  }
  return true;
}

}  // namespace brainform::morph
