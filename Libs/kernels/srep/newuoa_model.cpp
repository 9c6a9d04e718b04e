#include "srep/newuoa_model.h"

namespace brainform {
namespace {

Values times(const Table& matrix, const Values& v) { return matrix.lazyProduct(v); }

Values transposed_times(const Table& matrix, const Values& v) {
  Values sum = Values::Zero(matrix.cols());
  for (int k = 0; k < count_of(v); ++k) sum += v[k] * matrix.row(k);
  return sum;
}

void add_outer(Table& matrix, const Values& left, const Values& right) {
  for (int k = 0; k < count_of(left); ++k) matrix.row(k) += left[k] * right;
}

}  // namespace

NewuoaModel::NewuoaModel(Values base, double radius, Values values)
    : base_(std::move(base)), values_(std::move(values)) {
  const int n = count_of(base_);
  points_ = factor_ = Table::Zero(size(), n);
  xi_ = Table::Zero(n, size());
  upsilon_ = Table::Zero(n, n);
  signs_ = Values::Ones(n);
  quadratic_ = {Values(n), Values::Zero(size()), upsilon_};
  for (int i = 0; i < n; ++i) {
    const int up = 1 + i, down = 1 + n + i;
    points_(up, i) = radius, points_(down, i) = -radius;
    xi_(i, up) = 0.5 / radius, xi_(i, down) = -0.5 / radius;
    factor_(0, i) = -std::sqrt(2.0) / square(radius);
    factor_(up, i) = factor_(down, i) = -factor_(0, i) / 2;
    quadratic_.gradient[i] = (values_[up] - values_[down]) / (2 * radius);
    quadratic_.dense(i, i) = (values_[up] + values_[down] - 2 * values_[0]) / square(radius);
  }
  values_.minCoeff(&best_);
}

Values NewuoaModel::omega_times(const Values& v) const {
  return times(factor_, signs_.cwiseProduct(transposed_times(factor_, v)));
}

Quadratic NewuoaModel::lagrange_function(int k) const {
  return {xi_.col(k), omega_times(Values::Unit(size(), k)), {}};
}

Quadratic NewuoaModel::least_norm_model() const {
  const Values rises = values_.array() - best_value();
  return {times(xi_, rises), omega_times(rises), Table::Zero(base_.size(), base_.size())};
}

Values NewuoaModel::curve(const Quadratic& q, const Values& direction) const {
  Values result = transposed_times(points_, q.weights.cwiseProduct(times(points_, direction)));
  if (q.dense.size() > 0) result += times(q.dense, direction);
  return result;
}

NewuoaModel::Trial NewuoaModel::trial(const Values& step) const {
  const Values x = best(), along = times(points_, step),
               w = along.cwiseProduct(along / 2 + times(points_, x));
  Trial t{step, omega_times(w) + transposed_times(xi_, step), times(xi_, w) + times(upsilon_, step), 0.0};
  const double both = x.dot(step), length = step.squaredNorm();
  t.beta = square(both) + length * (x.squaredNorm() + 2 * both + length / 2) - w.dot(t.lagrange) -
           step.dot(t.tail);
  t.lagrange[best_] += 1;
  return t;
}

Values NewuoaModel::denominator_slope(const Trial& trial, int k) const {
  const Values x = best() + trial.step;
  const Values half_of_betas = x.squaredNorm() * x - slope({trial.tail, trial.lagrange, {}}, x);
  return 2 * (alpha(k) * half_of_betas + trial.lagrange[k] * slope(lagrange_function(k), x));
}

// Rotations leave row k of the factor with at most one entry of each sign; only those columns change.
void NewuoaModel::update_factor(int k, const Values& residual, double beta, double tau, double sigma) {
  int kept[2] = {-1, -1};  // the positive column, and the negative
  for (int j = 0; j < count_of(signs_); ++j) {
    if (factor_(k, j) == 0) continue;
    int& i = kept[signs_[j] < 0];
    if (i < 0) {
      i = j;
      continue;
    }
    const double size = std::hypot(factor_(k, i), factor_(k, j)), c = factor_(k, i) / size,
                 s = factor_(k, j) / size;
    const Values first = factor_.col(i), second = factor_.col(j);
    factor_.col(i) = c * first + s * second;
    factor_.col(j) = c * second - s * first;
    factor_(k, j) = 0;
  }
  // The column whose sign is beta's goes first, so that zeta is a sum of positive terms.
  int lead = kept[beta < 0], other = kept[beta >= 0];
  if (lead < 0) std::swap(lead, other);
  if (lead < 0) return;
  const Values first = factor_.col(lead);
  const double zeta = other < 0 ? sigma : square(tau) + std::abs(beta) * square(first[k]);
  factor_.col(lead) = (tau * first + first[k] * residual) / std::sqrt(std::abs(zeta));
  if (other >= 0) {
    const Values second = factor_.col(other);
    factor_.col(other) = (zeta * second + second[k] * (tau * residual - std::abs(beta) * first[k] * first)) /
                         std::sqrt(std::abs(zeta * sigma));
  }
  if (sigma < 0) signs_[other < 0 ? lead : other] *= -1;
}

void NewuoaModel::replace(int k, const Trial& trial, double value, double error) {
  const Quadratic column = lagrange_function(k);
  const double a = alpha(k), tau = trial.lagrange[k], sigma = denominator(trial, k);
  const Values residual = Values::Unit(size(), k) - trial.lagrange;
  const Values by_residual = (tau * column.gradient - a * trial.tail) / sigma;
  const Values by_column = -(trial.beta * column.gradient + tau * trial.tail) / sigma;
  add_outer(xi_, by_residual, residual);
  add_outer(xi_, by_column, column.weights);
  add_outer(upsilon_, by_residual, -trial.tail);
  add_outer(upsilon_, by_column, column.gradient);
  update_factor(k, residual, trial.beta, tau, sigma);

  add_outer(quadratic_.dense, quadratic_.weights[k] * point(k), point(k));
  quadratic_.weights[k] = 0;
  points_.row(k) = best() + trial.step;
  const Quadratic change = lagrange_function(k);
  quadratic_.gradient += error * change.gradient;
  quadratic_.weights += error * change.weights;
  if (value < best_value()) best_ = k;
  values_[k] = value;
}

void NewuoaModel::rebase() {
  const Values shift = best();
  quadratic_.gradient = slope(quadratic_, shift);
  points_.rowwise() -= shift.transpose() / 2;
  const Values moment = transposed_times(points_, quadratic_.weights), along = times(points_, shift);
  add_outer(quadratic_.dense, moment, shift);
  add_outer(quadratic_.dense, shift, moment);
  Table y(shift.size(), size());
  for (int k = 0; k < size(); ++k) y.col(k) = along[k] * point(k) + shift.squaredNorm() / 4 * shift;
  for (int i = 0; i < count_of(shift); ++i) upsilon_.row(i) += times(xi_, y.row(i));
  for (int i = 0; i < count_of(shift); ++i) xi_.row(i) += omega_times(y.row(i));
  for (int i = 0; i < count_of(shift); ++i) upsilon_.row(i) += times(y, xi_.row(i));
  points_.rowwise() -= shift.transpose() / 2;
  base_ += shift;
}

}  // namespace brainform
