#include "morph/paper_energy.h"

#include "core/simd.h"

namespace brainform::morph {
namespace {

constexpr int kPaperGrain = 1024;
constexpr int kPairGrain = 128;         // vertices, whose pairs stay in the nearest cache
constexpr double kLeastRestArea = 0.1;  // of the mean; a sliver's own would make J_a too stiff

// Unlike Eigen's cross3, this stays in a register.
template <class Real>
inline Padded<Real> cross_of(const Padded<Real>& a, const Padded<Real>& b) {
  const auto rolled = [](const Padded<Real>& v) { return Padded<Real>(v[1], v[2], v[0], v[3]); };
  return rolled(a.cwiseProduct(rolled(b)) - rolled(a).cwiseProduct(b));
}

// Twice a face's oriented area; on a sphere, times the radius.
template <class Real>
inline Real spanned(const FieldOf<Real>& x, const int* face, bool round) {
  const Padded<Real> a = x[face[0]], u = x[face[1]] - a, v = x[face[2]] - a;
  return round ? dot_of(a, cross_of(u, v)) : u[0] * v[1] - u[1] * v[0];
}

// Turns each squared chord into its pair's energy, and gives half its slope over the chord. On a sphere,
// `to_sine2` leads to the great circle by the arcsine's series.
template <bool kRobustness, class Real>
void pair_terms(int count, const float* rests, Real to_sine2, Real robustness, Real* values, Real* pulls) {
  for (int i = 0; i < count; ++i) {
    const Real chord2 = values[i] + Real(1e-12), chord = std::sqrt(chord2), s2 = chord2 * to_sine2;
    const Real error = chord - rests[i] + chord * s2 * (Real(1.0 / 6) + s2 * Real(0.075));
    const Real slope = error * (1 + s2 * (Real(0.5) + s2 * Real(0.375)));
    if constexpr (kRobustness) {
      const Real width = rests[i] + Real(1e-6), root = std::sqrt(square(width) + square(robustness * error));
      const Real shared = width / ((root + width) * (root * chord));  // one division serves both
      values[i] = 2 * square(error) * shared * (root * chord);
      pulls[i] = slope * shared * (root + width);
    } else {
      values[i] = square(error);
      pulls[i] = slope / chord;
    }
  }
}

}  // namespace

PaperEnergy::PaperEnergy(const Mesh& mesh, const Space& space, double radius_mm, Task& task)
    : mesh_(mesh),
      space_(space),
      neighbours_(vertex_neighbours(mesh.faces, mesh.vertex_count())),
      corners_(vertex_corners(mesh.faces, mesh.vertex_count())),
      fans_(vertex_fans(mesh.faces, mesh.vertex_count())),
      pairs_(sample_pairs(mesh, neighbours_, radius_mm, task)) {
  const double least = kLeastRestArea * total_area(mesh) / mesh.face_count();
  for (int face = 0; face < mesh.face_count(); ++face)
    rest_areas_.push_back(float(std::max(mesh.area_vector(face).norm(), least)));
}

// In three sweeps, since one would wait for each square root.
template <class Real>
double PaperEnergy::distance_term(const FieldOf<Real>& x, Real weight, Real robustness,
                                  FieldOf<Real>& gradient, Task& task) const {
  const Real to_sine2 = space_.kind == Space::kSphere ? Real(0.25 / square(space_.radius)) : 0;
  const int* const start = pairs_.others.start.data();
  return weight / 2 * task.sum(mesh_.vertex_count(), kPairGrain, [&](int begin, int end) {
    const Padded<Real>* const at = x.data();
    const int first = start[begin],
              count = start[end] - first, *const to = pairs_.others.items.data() + first;
    Eigen::Matrix<Real, Eigen::Dynamic, 1> values(count), pulls(count);
    for (int vertex = begin, i = 0; vertex < end; ++vertex) {
      const Padded<Real> here = at[vertex];
      for (const int last = start[vertex + 1] - first; i < last; i += 4) {
        Eigen::Matrix<Real, 4, 4> parts;
        for (int k = 0; k < 4; ++k) parts.col(k) = (here - at[to[i + k]]).cwiseAbs2();
        parts.transposeInPlace();
        values.template segment<4>(i) = parts.col(0) + parts.col(1) + parts.col(2);
      }
    }
    (robustness > 0 ? pair_terms<true, Real> : pair_terms<false, Real>)(count, pairs_.lengths.data() + first,
                                                                        to_sine2, robustness, values.data(),
                                                                        pulls.data());
    Padded<Real> sum = Padded<Real>::Zero();
    for (int vertex = begin, i = 0; vertex < end; ++vertex) {
      const Padded<Real> here = at[vertex];
      const auto force = [&](int pair) -> Padded<Real> { return times(pulls[pair], here - at[to[pair]]); };
      Padded<Real> slope = Padded<Real>::Zero();
      for (const int last = start[vertex + 1] - first; i < last; i += 4) {
        sum += values.template segment<4>(i);
        slope += (force(i) + force(i + 1)) + (force(i + 2) + force(i + 3));
      }
      gradient[vertex] = 2 * weight * slope;
    }
    return double(sum[0]) + sum[1] + sum[2] + sum[3];
  });
}

template <class Real>
double PaperEnergy::area_term(const FieldOf<Real>& x, Real weight, Real softness, FieldOf<Real>& gradient,
                              Task& task) const {
  const bool round = space_.kind == Space::kSphere;
  const Real half = Real(round ? 0.5 / space_.radius : 0.5);
  const int* const at = mesh_.faces.data();
  std::vector<Real> pressures(mesh_.face_count());
  const double total = task.sum(mesh_.face_count(), kPaperGrain, [&](int begin, int end) {
    std::array<Real, kPaperGrain> values;
    for (int face = begin; face < end; ++face) values[face - begin] = half * spanned(x, at + 3 * face, round);
    const float* const rests = rest_areas_.data() + begin;
    Real* const pressure = pressures.data() + begin;
    for (int i = 0; i < end - begin; ++i) {
      const Real area = values[i], rest = rests[i], width2 = square(softness * rest) + Real(1e-30);
      // The negative part of the area, rounded: (root - area) / 2, in a form that does not cancel.
      const Real root = std::sqrt(area * area + width2), far = root + std::abs(area);
      const Real folded = (area > 0 ? width2 / far : far) / 2;
      values[i] = folded * (folded / rest + 2);
      pressure[i] = -(folded / rest + 1) * folded / root;
    }
    return std::accumulate(values.begin(), values.begin() + (end - begin), 0.0);
  });
  task.for_each(mesh_.vertex_count(), kPaperGrain, [&](int vertex) {
    Padded<Real> sum = Padded<Real>::Zero();
    const int* corner = corners_[vertex].begin();
    if (round) {
      for (const auto [b, c] : fans_[vertex])
        sum += times(pressures[*corner++ / 3], cross_of<Real>(x[b], x[c] - x[b]));
    } else {
      for (const auto [b, c] : fans_[vertex]) sum += times(pressures[*corner++ / 3], x[c] - x[b]);
      sum = cross_of<Real>(Padded<Real>::UnitZ(), sum);
    }
    gradient[vertex] += weight * half * sum;
  });
  return weight * total / 2;
}

template <class Real>
double PaperEnergy::spring_term(const FieldOf<Real>& x, Real weight, FieldOf<Real>& gradient,
                                Task& task) const {
  return weight / 2 * task.sum(mesh_.vertex_count(), kPaperGrain, [&](int begin, int end) {
    double sum = 0.0;
    for (int vertex = begin; vertex < end; ++vertex) {
      Padded<Real> slope = Padded<Real>::Zero();
      for (const int other : neighbours_[vertex]) {
        const Padded<Real> edge = x[vertex] - x[other];
        sum += dot_of(edge, edge), slope += edge;
      }
      gradient[vertex] += 2 * weight * slope;
    }
    return sum;
  });
}

template <class Real>
double PaperEnergy::evaluate(const FieldOf<Real>& x, const PaperWeights& weights, FieldOf<Real>& gradient,
                             Task& task) const {
  const bool round = space_.kind == Space::kSphere;
  const int count = mesh_.vertex_count();
  double sum = distance_term(x, Real(weights.distance / count), Real(weights.robustness), gradient, task);
  if (weights.area > 0)
    sum += area_term(x, Real(weights.area / mesh_.face_count()), Real(weights.softness), gradient, task);
  if (weights.spring > 0) sum += spring_term(x, Real(weights.spring / count), gradient, task);
  if (round) {
    const Real inverse = Real(1 / square(space_.radius));
    task.for_each(count, kFieldGrain, [&](int vertex) {
      gradient[vertex] -= inverse * dot_of(gradient[vertex], x[vertex]) * x[vertex];
    });
  }
  return sum;
}

template double PaperEnergy::evaluate(const Field&, const PaperWeights&, Field&, Task&) const;

double PaperEnergy::evaluate(const Values& x, const PaperWeights& weights, Values* gradient,
                             Task& task) const {
  const int count = mesh_.vertex_count();
  FieldOf<double> at(count), slopes(count);
  for (int vertex = 0; vertex < count; ++vertex) at[vertex] = padded<double>(point_of(x, vertex));
  const double value = evaluate(at, weights, slopes, task);
  for (int vertex = 0; vertex < count; ++vertex) point_of(*gradient, vertex) = unpadded(slopes[vertex]);
  return value;
}

std::vector<int> PaperEnergy::folded_faces(const Field& x) const {
  std::vector<int> folded;
  for (int face = 0; face < mesh_.face_count(); ++face) {
    if (spanned(x, mesh_.faces.data() + 3 * face, space_.kind == Space::kSphere) <= 0) folded.push_back(face);
  }
  return folded;
}

}  // namespace brainform::morph
