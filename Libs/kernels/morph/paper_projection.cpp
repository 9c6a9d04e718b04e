#include "morph/paper_projection.h"

namespace brainform::morph {
namespace {

// The last amount of smoothing is enough to draw in the flaps of a cut hemisphere, which would land mirrored.
// It would shrink a narrow strip to a line, so smoothing stops once hardly any of the projection is folded.
constexpr std::array kPassesPerVertex{0.0, 0.0006, 0.0025, 0.01, 0.04, 0.04, 0.04};
constexpr double kHardlyFolded = 1e-4, kSeenFromOutside = 0.45;

void move_to_origin(Points& points) {
  Vec3 sum = Vec3::Zero();
  for (int vertex = 0; vertex < points.rows(); ++vertex) sum += points.row(vertex);
  points.rowwise() -= sum.transpose() / double(points.rows());
}

Field field_of(const Points& points) {
  Field field(points.rows());
  for (int vertex = 0; vertex < points.rows(); ++vertex) field[vertex] = padded<float>(points.row(vertex));
  return field;
}

Mesh projected_on_plane(Mesh mesh, double area) {
  Vec3 normal = Vec3::Zero();
  for (int face = 0; face < mesh.face_count(); ++face) normal += mesh.area_vector(face);
  normal = normal.norm() > 0 ? normal.normalized() : Vec3::UnitZ();
  const Vec3 right = normal.unitOrthogonal(), up = normal.cross(right);
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex)
    mesh.vertices.row(vertex) = Vec3(mesh.point(vertex).dot(right), mesh.point(vertex).dot(up), 0);
  if (const double covered = total_area(mesh); covered > 0) mesh.vertices *= std::sqrt(area / covered);
  return mesh;
}

double folded_share(const Mesh& map, const Space& space) {
  double folded = 0.0, all = 0.0;
  for (int face = 0; face < map.face_count(); ++face) {
    const double area = map.area_vector(face).dot(space.normal(map.corner(face, 0)));
    folded += std::max(-area, 0.0), all += std::abs(area);
  }
  return all > 0 ? folded / all : 1.0;
}

Mesh projected_from(const Vec3& centre, Mesh mesh, const Space& space) {
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    const Vec3 ray = mesh.point(vertex) - centre;
    mesh.vertices.row(vertex) = space.retract(ray.norm() > 0 ? ray : Vec3::UnitZ());
  }
  return mesh;
}

// Beneath the face that is nearest to the origin, by half the thickness of a slab with this volume and area.
Vec3 point_inside(const Mesh& mesh) {
  const auto middle = [&](int face) -> Vec3 {
    return (mesh.corner(face, 0) + mesh.corner(face, 1) + mesh.corner(face, 2)) / 3;
  };
  double volume = 0.0;
  int nearest = 0;
  for (int face = 0; face < mesh.face_count(); ++face) {
    volume += mesh.area_vector(face).dot(middle(face)) / 3;
    if (middle(face).norm() < middle(nearest).norm()) nearest = face;
  }
  return middle(nearest) -
         volume / std::max(total_area(mesh), 1e-300) * mesh.area_vector(nearest).normalized();
}

// From outside, as the centre of a bent shape can be, half of the projection is folded and stays so.
Mesh projected_on_sphere(const Mesh& mesh, const Space& space) {
  Mesh map = projected_from(Vec3::Zero(), mesh, space);
  return folded_share(map, space) < kSeenFromOutside ? map : projected_from(point_inside(mesh), mesh, space);
}

}  // namespace

Field projection(const Mesh& mesh, const Space& space, Averaging& averaging, Task& task) {
  const double area = total_area(mesh);
  Mesh smooth = mesh;
  Field best;
  double least = kInfinity;
  for (const double passes : kPassesPerVertex) {
    if (passes > 0) {
      const Field x = averaging.settle(field_of(smooth.vertices), passes * mesh.vertex_count(), task);
      for (int vertex = 0; vertex < count_of(x); ++vertex) smooth.vertices.row(vertex) = unpadded(x[vertex]);
    }
    move_to_origin(smooth.vertices);
    const Mesh map =
        space.kind == Space::kPlane ? projected_on_plane(smooth, area) : projected_on_sphere(smooth, space);
    if (const double share = folded_share(map, space); share < least)
      least = share, best = field_of(map.vertices);
    if (least < kHardlyFolded) break;
  }
  return best;
}

}  // namespace brainform::morph
