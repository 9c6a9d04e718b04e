#include "morph/fairing.h"

#include "core/gather.h"

namespace brainform::morph {
namespace {

// Fills `field` with value(vertex) at each vertex.
template <class Value>
void fill_field(const Level& level, Values& field, Task& task, const Value& value) {
  field.resize(3 * level.vertex_count());
  task.for_each(level.vertex_count(), 2048, [&](int vertex) { point_of(field, vertex) = value(vertex); });
}

Vec3 neighbour_mean(const Level& level, const Values& field, int vertex) {
  Vec3 sum = Vec3::Zero();
  for (const auto& wedge : level.fans[vertex]) sum += point_of(field, wedge.next);
  return sum * (1.0 / level.fans[vertex].size());
}

Vec3 normal_at(const Level& level, const Values& x, int vertex) {
  const Vec3 centre = point_of(x, vertex);
  Vec3 sum = Vec3::Zero();
  for (const auto [a, b] : level.fans[vertex])
    sum += (point_of(x, a) - centre).cross(point_of(x, b) - centre);
  return sum.normalized();
}

// The chord to a neighbour should be perpendicular to the mean of their normals.
Vec3 faired_point(const Level& level, const Values& x, const Values& normals, int vertex) {
  const Vec3 centre = point_of(x, vertex), up = point_of(normals, vertex);
  double height = 0.0, total = 0.0;
  for (const auto& wedge : level.fans[vertex]) {
    const Vec3 chord = point_of(x, wedge.next) - centre;
    const double weight = 1 / (chord.squaredNorm() + 1e-30);
    height += weight * chord.dot(up + point_of(normals, wedge.next)) / 2;
    total += weight;
  }
  return centre + 0.75 * height / total * up;
}

}  // namespace

Values level_normals(const Level& level, const Values& x, Task& task) {
  Values normals;
  fill_field(level, normals, task, [&](int vertex) { return normal_at(level, x, vertex); });
  return normals;
}

Values neighbour_means(const Level& level, const Values& field, Task& task) {
  Values means;
  fill_field(level, means, task, [&](int vertex) { return neighbour_mean(level, field, vertex); });
  return means;
}

Values fair(const Level& level, int passes, Values& x, Task& task) {
  Values normals = level_normals(level, x, task), next;
  for (int pass = 0; pass < passes; ++pass, normals.swap(next)) {
    fill_field(level, next, task, [&](int vertex) -> Vec3 {
      const Vec3 mean = neighbour_mean(level, normals, vertex);
      return pass + 1 < passes ? mean : mean.normalized();
    });
  }
  for (int pass = 0; pass < passes; ++pass, x.swap(next)) {
    fill_field(level, next, task, [&](int vertex) { return faired_point(level, x, normals, vertex); });
  }
  return normals;
}

void fair_part(const Level& level, const std::vector<int>& part, int passes, Values& x, Values& normals) {
  for (const int vertex : part) point_of(normals, vertex) = normal_at(level, x, vertex);
  for (int pass = 0; pass < passes; ++pass) {
    for (const int vertex : part)
      point_of(normals, vertex) = neighbour_mean(level, normals, vertex).normalized();
  }
  for (int pass = 0; pass < passes; ++pass) {
    for (const int vertex : part) point_of(x, vertex) = faired_point(level, x, normals, vertex);
  }
}

std::vector<int> untangle(const Level& level, Values& normals, Values& x, Task& task) {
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
    const std::vector<int> turned =
        gather(task, count_of(level.shapes), 8192, [&](int face, std::vector<int>& found) {
          const auto corner = [&](int k) { return point_of(std::as_const(x), at[3 * face + k]); };
          const Vec3 normal = (corner(1) - corner(0)).cross(corner(2) - corner(0));
          if (!(normal.dot(point_of(std::as_const(normals), at[3 * face])) > 0.5 * normal.norm()))
            found.push_back(face);
        });
    if (turned.empty()) break;
    for (const int face : turned) loosen(face);
    for (int i = 0, count = count_of(loose); i < count; ++i) {
      for (const int corner : level.corners[loose[i]]) loosen(corner / 3);
    }
    if (2 * count_of(loose) > level.vertex_count()) return {};  // the mesh is coarse, not creased
    for (int pass = 0; pass < 4 * (attempt + 1) * (attempt + 1); ++pass) {
      for (const int vertex : loose) point_of(x, vertex) = neighbour_mean(level, x, vertex);
    }
    for (const int vertex : loose) {
      for (const auto& wedge : level.fans[vertex])
        point_of(normals, wedge.next) = normal_at(level, x, wedge.next);
    }
  }
  return loose;
}

}  // namespace brainform::morph
