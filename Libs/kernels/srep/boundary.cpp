#include "srep/boundary.h"

#include <cstdint>
#include <unordered_map>

namespace brainform {
namespace {

constexpr int kPerSample = 40;

// Points at equal steps of the faces' cumulative area, placed within each face by the R2 sequence.
std::vector<Vec3> scatter(const Mesh& mesh, int count) {
  std::vector<Vec3> points(count);
  const double share = total_area(mesh) / count;
  double covered = mesh.area_vector(0).norm();
  for (int i = 0, face = 0; i < count; ++i) {
    while (covered < (i + 0.5) * share && face + 1 < mesh.face_count()) {
      covered += mesh.area_vector(++face).norm();
    }
    double u = 0.7548776662466927 * i, v = 0.5698402909980532 * i;
    u -= static_cast<int>(u), v -= static_cast<int>(v);
    if (u + v > 1) u = 1 - u, v = 1 - v;
    points[i] = (1 - u - v) * mesh.corner(face, 0) + u * mesh.corner(face, 1) + v * mesh.corner(face, 2);
  }
  return points;
}

}  // namespace

Boundary::Boundary(Mesh mesh, Points normals)
    : mesh_(std::move(mesh)),
      smooth_normals_(std::move(normals)),
      own_normals_(vertex_normals(mesh_)),
      tree_(mesh_) {
  require(smooth_normals_.rows() == mesh_.vertex_count() && smooth_normals_.allFinite(),
          "give a finite normal for each vertex");
}

Vec3 Boundary::blend(const Points& field, const SurfacePoint& at) const {
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < 3; ++k) sum += at.weights[k] * field.row(mesh_.faces(at.face, k));
  return sum;
}

Boundary::Foot Boundary::foot(const Vec3& query) const {
  const SurfacePoint at = tree_.closest(query);
  require(at.face >= 0, "a point is too far from the surface");
  const Vec3 normal = at.weights.minCoeff() > 0 ? mesh_.area_vector(at.face) : blend(own_normals_, at);
  if (at.distance < 1e-12) return {0.0, normal.normalized(), at};
  const double distance = std::copysign(at.distance, normal.dot(query - at.point));
  return {distance, (query - at.point) / distance, at};
}

Boundary::Normal Boundary::normal(const Foot& foot) const {
  const int face = foot.at.face;
  const Vec3 sum = blend(smooth_normals_, foot.at), area = mesh_.area_vector(face);
  Normal result{sum.normalized(), Eigen::Matrix3d::Zero()};
  const double scale = 2 * area.squaredNorm() * sum.norm();
  if (!(scale > 0) || foot.at.weights.maxCoeff() == 1) return result;  // a foot on a vertex stays there
  for (int k = 0; k < 3; ++k) {
    const Vec3 own = smooth_normals_.row(mesh_.faces(face, k));
    const Vec3 rise = area.cross(mesh_.corner(face, (k + 2) % 3) - mesh_.corner(face, (k + 1) % 3));
    result.slope += (own - own.dot(result.direction) * result.direction) * (rise / scale).transpose();
  }
  // One on an edge moves only along it, whichever of the two faces was found.
  if (int k = 0; foot.at.weights.minCoeff(&k) == 0) {
    const Vec3 edge = (mesh_.corner(face, (k + 2) % 3) - mesh_.corner(face, (k + 1) % 3)).normalized();
    result.slope = (result.slope * edge).eval() * edge.transpose();
  }
  return result;
}

// One for each cube of a lattice that the surface passes through, so that a small change of the surface, or
// any change of its triangles, moves them little.
Boundary::Samples Boundary::even_samples(int count, Task& task) const {
  const std::vector<Vec3> points = scatter(mesh_, kPerSample * count);
  const double side = std::sqrt(1.5 * total_area(mesh_) / count);  // a plane meets 1.5 cubes for each square
  require(side > 0, "the surface has no area");
  std::unordered_map<std::int64_t, int> numbers;
  std::vector<std::pair<Vec3, int>> cubes;
  for (const Vec3& point : points) {
    // The shift makes each index positive, so that the cast rounds down.
    const auto cell =
        ((point / side).cwiseMax(-1e6).cwiseMin(1e6).array() + 0x1p20).cast<std::int64_t>().eval();
    const auto [entry, is_new] =
        numbers.try_emplace(cell[0] << 42 | cell[1] << 21 | cell[2], count_of(cubes));
    if (is_new) cubes.emplace_back(Vec3::Zero(), 0);
    cubes[entry->second].first += point, ++cubes[entry->second].second;
  }
  Samples samples{Points(cubes.size(), 3), Values(cubes.size())};
  int next = 0;
  for (const auto& cube : cubes) {
    samples.points.row(next) = cube.first / cube.second;
    samples.shares[next++] = 1.0 * cube.second / count_of(points);
  }
  task.for_each(next, 256,
                [&](int i) { samples.points.row(i) = tree_.closest(samples.points.row(i)).point; });
  return samples;
}

}  // namespace brainform
