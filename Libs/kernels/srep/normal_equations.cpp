#include "srep/normal_equations.h"

#include "core/simd.h"

namespace brainform {
namespace {

constexpr int kStride = 4;  // columns at a time; rows have this many zeros to spare on their left

// The products of three rows with three others, over the `count` columns that end at each pointer.
BRAINFORM_SIMD void multiply_rows(const double* first, const double* second, std::ptrdiff_t apart, int count,
                                  double (&products)[3][3]) {
  double sums[9][kStride] = {};
  for (int back = kStride; back < count + kStride; back += kStride) {
    const double *a = first - back, *b = second - back;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        for (int k = 0; k < kStride; ++k) sums[3 * i + j][k] += a[i * apart + k] * b[j * apart + k];
      }
    }
  }
  for (int i = 0; i < 9; ++i) products[i / 3][i % 3] = (sums[i][0] + sums[i][2]) + (sums[i][1] + sums[i][3]);
}

double dot(const double* a, const double* b, int count) {
  return Eigen::Map<const Values>(a, count).dot(Eigen::Map<const Values>(b, count));
}

}  // namespace

NormalEquations::NormalEquations(int nodes, int reach)
    : band_(3 * reach + 2 + kStride), lower_(3 * nodes, band_ + 1), first_(nodes), half_gradient_(nodes, 3) {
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
  Values inverses(size);                     // of the diagonal
  for (int top = 0; top < size; top += 3) {  // a node's three rows against each earlier node's
    if (top % 192 == 0) task.poll();
    const int begin = first(top);
    for (int left = begin; left <= top; left += 3) {
      double products[3][3];
      dispatch_avx2<multiply_rows>(row(top) + left, row(left) + left, band_,
                                   left - std::max(begin, first(left)), products);
      for (int j = 0; j < 3; ++j) {
        const double* above = row(left + j) + left;
        for (int i = left == top ? j : 0; i < 3; ++i) {
          double* own = row(top + i) + left;
          double rest = own[j] - products[i][j];
          for (int k = 0; k < j; ++k) rest -= own[k] * above[k];
          if (own == above) {
            own[j] = std::sqrt(std::max(rest + damping, damping));
            inverses[left + j] = 1 / own[j];
          } else {
            own[j] = rest * inverses[left + j];
          }
        }
      }
    }
    for (int i = top; i < top + 3; ++i)
      x[i] = (x[i] - dot(row(i) + begin, x + begin, i - begin)) * inverses[i];
  }
  for (int i = size - 1; i >= 0; --i) {
    const double solved = x[i] *= inverses[i];
    for (int j = first(i); j < i; ++j) x[j] -= row(i)[j] * solved;
  }
  return solution;
}

}  // namespace brainform
