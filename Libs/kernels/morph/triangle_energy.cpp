#include "morph/triangle_energy.h"

#include "core/gather.h"
#include "core/simd.h"

namespace brainform::morph {
namespace {

constexpr int kFaceGrain = 2048;

constexpr int kBatch = 32;

// The energy of `count` faces, and the force on each corner. On the sphere, a face's area is taken from the
// volume under it, whose sign is right for any size.
BRAINFORM_SIMD double pull_corners(const Space& space, const Stiffness& stiffness, const double* x,
                                   const int* corners, const Shape* shapes, int count,
                                   Eigen::Array4f* forces) {
  const double by_place = space.kind == Space::kSphere ? 0.5 / space.radius : 0.0;
  const double by_height = space.kind == Space::kPlane ? 0.5 : 0.0;
  const Stiffness weights = stiffness;
  double sum = 0.0;
  for (int first = 0; first < count; first += kBatch) {
    const int size = std::min(kBatch, count - first);
    double side[3][3][kBatch], normal[3][kBatch], up[3][kBatch], rest[4][kBatch], energy[kBatch];
    float force[3][3][kBatch];
    for (int i = 0; i < kBatch; ++i) {
      const int face = first + std::min(i, size - 1);
      const double *a = x + 3 * corners[3 * face], *b = x + 3 * corners[3 * face + 1],
                   *c = x + 3 * corners[3 * face + 2];
      for (int d = 0; d < 3; ++d) {
        side[1][d][i] = a[d] - c[d], side[2][d][i] = b[d] - a[d], up[d][i] = a[d];
        rest[d][i] = shapes[face].side[d];
      }
      rest[3][i] = shapes[face].area;
    }
    for (int d = 0; d < 3; ++d) {
      const int e = (d + 1) % 3, f = (d + 2) % 3;
      BRAINFORM_LANES
      for (int i = 0; i < kBatch; ++i) {
        side[0][d][i] = -side[1][d][i] - side[2][d][i];
        normal[d][i] = side[1][e][i] * side[2][f][i] - side[1][f][i] * side[2][e][i];
        up[d][i] = by_place * up[d][i] + (d == 2 ? by_height : 0.0);
      }
    }
    if (space.kind == Space::kFree) {
      BRAINFORM_LANES
      for (int i = 0; i < kBatch; ++i) {
        const double scale =
            0.5 / std::sqrt(square(normal[0][i]) + square(normal[1][i]) + square(normal[2][i]));
        up[0][i] = scale * normal[0][i], up[1][i] = scale * normal[1][i], up[2][i] = scale * normal[2][i];
      }
    }
    double by_area[kBatch], pull[3][kBatch];
    BRAINFORM_LANES
    for (int i = 0; i < kBatch; ++i) {
      const auto squared = [&](int k) {
        return square(side[k][0][i]) + square(side[k][1][i]) + square(side[k][2][i]);
      };
      const double area = up[0][i] * normal[0][i] + up[1][i] * normal[1][i] + up[2][i] * normal[2][i];
      const double a = square(rest[0][i]), b = square(rest[1][i]), c = square(rest[2][i]),
                   unit = 0.125 / rest[3][i];
      const double w0 = (b + c - a) * unit, w1 = (a + c - b) * unit, w2 = (a + b - c) * unit;
      const TriangleTerm term(weights, rest[3][i], area, w0 * squared(0) + w1 * squared(1) + w2 * squared(2));
      energy[i] = area > 0 ? term.energy : kInfinity;
      by_area[i] = term.by_area;
      pull[0][i] = 2 * term.by_stretch * w0, pull[1][i] = 2 * term.by_stretch * w1,
      pull[2][i] = 2 * term.by_stretch * w2;
    }
    for (int k = 0; k < 3; ++k) {
      for (int d = 0; d < 3; ++d) {
        const int e = (d + 1) % 3, f = (d + 2) % 3, next = (k + 1) % 3, previous = (k + 2) % 3;
        const double lift = k == 0 ? by_place : 0.0;
        BRAINFORM_LANES
        for (int i = 0; i < kBatch; ++i) {
          const double area_slope = up[e][i] * side[k][f][i] - up[f][i] * side[k][e][i] + lift * normal[d][i];
          force[k][d][i] = float(by_area[i] * area_slope + pull[next][i] * side[next][d][i] -
                                 pull[previous][i] * side[previous][d][i]);
        }
      }
    }
    for (int i = 0; i < size; ++i) {
      sum += energy[i];
      for (int k = 0; k < 3; ++k)
        forces[3 * (first + i) + k] = Eigen::Array4f(force[k][0][i], force[k][1][i], force[k][2][i], 0.0f);
    }
  }
  return sum;
}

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
    return dispatch_avx2<pull_corners>(space_, stiffness_, x.data(), &level_.faces(begin, 0),
                                       &level_.shapes[begin], end - begin, &forces_[3 * begin]);
  });
  if (!std::isfinite(energy)) return kInfinity;
  task.for_each(level_.vertex_count(), kFaceGrain, [&](int vertex) {
    Eigen::Array4f sum = Eigen::Array4f::Zero();
    for (const int corner : level_.corners[vertex]) sum += forces_[corner];
    point_of(gradient, vertex) = sum.head<3>().cast<double>();
  });
  return energy;
}

EIGEN_ALWAYS_INLINE double TriangleEnergy::area_of(const Values& x, int face) const {
  const auto corner = [&](int k) { return point_of(x, level_.faces(face, k)); };
  const Vec3 a = corner(0), normal = (corner(1) - a).cross(corner(2) - a);
  if (space_.kind == Space::kSphere) return a.dot(normal) / (2 * space_.radius);
  return (space_.kind == Space::kFree ? normal.norm() : normal.z()) / 2;
}

void TriangleEnergy::limit_step(const Values& x, Values& trial, Task& task) const {
  constexpr double kCollapsedShare = 0.5;  // of its area, at rest and before the step
  const auto collapses = [&](int face) {
    const double least = area_of(trial, face) / kCollapsedShare;
    return least < level_.shapes[face].area && least < area_of(x, face);
  };
  std::vector<int> queue =
      gather(task, count_of(level_.shapes), kFaceGrain, [&](int face, std::vector<int>& found) {
        if (collapses(face)) found.push_back(face);
      });
  // If many faces collapse, the whole step is too long, and the line search shortens it.
  int allowed = 100 + count_of(level_.shapes) / 200;
  if (count_of(queue) > allowed / 4) return;
  for (int next = 0; next < count_of(queue) && allowed > 0; ++next) {
    if (!collapses(queue[next])) continue;
    --allowed;
    for (const int vertex : level_.faces.row(queue[next])) {
      point_of(trial, vertex) = space_.retract((point_of(x, vertex) + point_of(trial, vertex)) / 2);
      for (const int corner : level_.corners[vertex]) queue.push_back(corner / 3);
    }
  }
}

std::vector<float> TriangleEnergy::diagonal(const Values& x, Task& task) const {
  std::vector<float> at_corner(level_.faces.size()), diagonal(level_.vertex_count(), 0.0f);
  task.for_each(count_of(level_.shapes), kFaceGrain, [&](int face) {
    const Shape& shape = level_.shapes[face];
    const auto corner = [&](int k) { return point_of(x, level_.faces(face, k)); };
    const Vec3 a = corner(0), b = corner(1), c = corner(2);
    const Vec3 squared((c - b).squaredNorm(), (a - c).squaredNorm(), (b - a).squaredNorm());
    const TriangleTerm term(stiffness_, shape.area, area_of(x, face), shape.weights().dot(squared));
    for (int k = 0; k < 3; ++k) at_corner[3 * face + k] = float(corner_stiffness(term, shape, k, squared[k]));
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
