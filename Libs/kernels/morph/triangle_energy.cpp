#include "morph/triangle_energy.h"

namespace brainform::morph {
namespace {

constexpr int kFaceGrain = 2048;

struct Triangle {
  std::array<Vec3, 3> side;        // side k faces corner k, and runs anticlockwise
  std::array<Vec3, 3> area_slope;  // the gradient of `area` at each corner
  double area;

  EIGEN_ALWAYS_INLINE Triangle(const Space& space, const Values& x, const int* corners) {
    const Vec3 a = point_of(x, corners[0]), b = point_of(x, corners[1]), c = point_of(x, corners[2]);
    side = {c - b, a - c, b - a};
    const Vec3 normal = side[1].cross(side[2]);
    if (space.kind == Space::kSphere) {  // the volume under it, whose sign is right for any size
      const double scale = 0.5 / space.radius;
      area = scale * a.dot(normal);
      area_slope = {scale * b.cross(c), scale * c.cross(a), scale * a.cross(b)};
      return;
    }
    const Vec3 up = 0.5 * (space.kind == Space::kPlane ? Vec3::UnitZ() : normal.normalized());
    area = up.dot(normal);
    area_slope = {up.cross(side[0]), up.cross(side[1]), up.cross(side[2])};
  }

  double stretch(const Vec3& weights) const {
    return weights[0] * side[0].squaredNorm() + weights[1] * side[1].squaredNorm() +
           weights[2] * side[2].squaredNorm();
  }
};

// The mean over directions: only the one across the far side changes the area.
double corner_stiffness(const TriangleTerm& term, const Shape& shape, int k, double far_side_squared) {
  return term.by_area_twice * far_side_squared / 8 +
         term.by_stretch * square(shape.side[k]) / (2 * shape.area);
}

}  // namespace

TriangleEnergy::TriangleEnergy(const Level& level, const Space& space, const Stiffness& stiffness)
    : level_(level), space_(space), stiffness_(stiffness), forces_(level.faces.size()) {}

double TriangleEnergy::evaluate(const Values& x, Values& gradient, Task& task) {
  const double energy = task.sum(count_of(level_.shapes), kFaceGrain, [&](int begin, int end) {
    double sum = 0.0;
    for (int face = begin; face < end; ++face) {
      const Triangle t(space_, x, &level_.faces(face, 0));
      if (!(t.area > 0)) return kInfinity;
      const Vec3 weights = level_.shapes[face].weights();
      const TriangleTerm term(stiffness_, level_.shapes[face].area, t.area, t.stretch(weights));
      sum += term.energy;
      const Vec3 pull = 2 * term.by_stretch * weights;
      const Vec3 p0 = pull[0] * t.side[0], p1 = pull[1] * t.side[1], p2 = pull[2] * t.side[2];
      forces_[3 * face] = (term.by_area * t.area_slope[0] + p1 - p2).cast<float>();
      forces_[3 * face + 1] = (term.by_area * t.area_slope[1] + p2 - p0).cast<float>();
      forces_[3 * face + 2] = (term.by_area * t.area_slope[2] + p0 - p1).cast<float>();
    }
    return sum;
  });
  if (!std::isfinite(energy)) return kInfinity;
  task.for_each(level_.vertex_count(), kFaceGrain, [&](int vertex) {
    Eigen::Vector3f sum = Eigen::Vector3f::Zero();
    for (const int corner : level_.corners[vertex]) sum += forces_[corner];
    point_of(gradient, vertex) = sum.cast<double>();
  });
  return energy;
}

std::vector<float> TriangleEnergy::diagonal(const Values& x, Task& task) const {
  std::vector<float> at_corner(level_.faces.size()), diagonal(level_.vertex_count(), 0.0f);
  task.for_each(count_of(level_.shapes), kFaceGrain, [&](int face) {
    const Shape& shape = level_.shapes[face];
    const Triangle t(space_, x, &level_.faces(face, 0));
    const TriangleTerm term(stiffness_, shape.area, t.area, t.stretch(shape.weights()));
    for (int k = 0; k < 3; ++k)
      at_corner[3 * face + k] = float(corner_stiffness(term, shape, k, t.side[k].squaredNorm()));
  });
  for (int corner = 0; corner < count_of(at_corner); ++corner)
    diagonal[level_.faces.data()[corner]] += at_corner[corner];
  return diagonal;
}

std::vector<float> resting_diagonal(const Level& level, const Stiffness& stiffness) {
  std::vector<float> diagonal(level.vertex_count(), 0.0f);
  for (int face = 0; face < count_of(level.shapes); ++face) {
    const Shape& shape = level.shapes[face];
    const TriangleTerm term(stiffness, shape.area, shape.area, 2 * shape.area);
    for (int k = 0; k < 3; ++k)
      diagonal[level.faces(face, k)] += float(corner_stiffness(term, shape, k, square(shape.side[k])));
  }
  return diagonal;
}

}  // namespace brainform::morph
