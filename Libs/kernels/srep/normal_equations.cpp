#include "srep/normal_equations.h"

namespace brainform {
namespace {

double dot(const double* a, const double* b, int count) {
  return Eigen::Map<const Values>(a, count).dot(Eigen::Map<const Values>(b, count));
}

}  // namespace

NormalEquations::NormalEquations(int nodes, int reach)
    : band_(3 * reach + 2), lower_(3 * nodes, band_ + 1), first_(nodes), half_gradient_(nodes, 3) {
  clear();
}

void NormalEquations::clear() {
  lower_.setZero();
  half_gradient_.setZero();
  std::iota(first_.begin(), first_.end(), 0);
  energy_ = 0.0;
}

void NormalEquations::add(double weight, double residual, const Slope* slopes, int count) {
  energy_ += weight * residual * residual;
  for (const Slope* a = slopes; a < slopes + count; ++a) {
    const Vec3 weighted = weight * a->by;
    half_gradient_.row(a->node) += residual * weighted;
    for (const Slope* b = slopes; b < slopes + count; ++b) {
      if (b->node > a->node) continue;
      first_[a->node] = std::min(first_[a->node], b->node);
      for (int i = 0; i < 3; ++i) {
        double* row = &entry(3 * a->node + i, 3 * b->node);
        for (int j = 0; j < (b->node == a->node ? i + 1 : 3); ++j) row[j] += weighted[i] * b->by[j];
      }
    }
  }
}

void NormalEquations::add(double weight, const Vec3& residual, std::initializer_list<Share> shares) {
  energy_ += weight * residual.squaredNorm();
  for (const Share& a : shares) {
    half_gradient_.row(a.node) += weight * a.weight * residual;
    for (const Share& b : shares) {
      if (b.node > a.node) continue;
      first_[a.node] = std::min(first_[a.node], b.node);
      for (int i = 0; i < 3; ++i) entry(3 * a.node + i, 3 * b.node + i) += weight * a.weight * b.weight;
    }
  }
}

Points NormalEquations::step(double damping, Task& task) const {
  Table factor = lower_;
  Points solution = -half_gradient_;
  double* x = solution.data();
  const int size = static_cast<int>(factor.rows());
  // row(i)[j] is entry (i, j).
  const auto row = [&](int i) { return factor.data() + (static_cast<std::ptrdiff_t>(i) + 1) * band_; };
  const auto first = [&](int i) { return 3 * first_[i / 3]; };
  for (int i = 0; i < size; ++i) {
    if (i % 256 == 0) task.poll();
    double* own = row(i);
    const int begin = first(i);
    for (int j = begin; j < i; ++j) {
      const int from = std::max(begin, first(j));
      own[j] = (own[j] - dot(own + from, row(j) + from, j - from)) / row(j)[j];
    }
    own[i] = std::sqrt(std::max(own[i] + damping - dot(own + begin, own + begin, i - begin), damping));
    x[i] = (x[i] - dot(own + begin, x + begin, i - begin)) / own[i];
  }
  for (int i = size - 1; i >= 0; --i) {
    x[i] /= row(i)[i];
    for (int j = first(i); j < i; ++j) x[j] -= row(i)[j] * x[i];
  }
  return solution;
}

}  // namespace brainform
