// NEWUOA's quadratic model: it interpolates 2n + 1 values, and its second derivatives change as little as
// they can when one of the points moves. Points and steps are relative to a base point.
#pragma once

#include "core/types.h"

namespace brainform {

// gradient . x + x . (dense + the sum of weights[k] * point_k point_k^T) x / 2
struct Quadratic {
  Values gradient, weights;
  Table dense;  // empty for zero
};

class NewuoaModel {
 public:
  // The effect of moving a point to best() + step: H w and beta in Powell's notation.
  struct Trial {
    Values step, lagrange, tail;
    double beta;
  };

  // `values` are at the base, then `radius` up each axis, then `radius` down each.
  NewuoaModel(Values base, double radius, Values values);

  int size() const { return count_of(values_); }
  int best_index() const { return best_; }
  double best_value() const { return values_[best_]; }
  Values best() const { return point(best_); }
  Values point(int k) const { return points_.row(k); }
  const Values& base() const { return base_; }

  const Quadratic& quadratic() const { return quadratic_; }
  Quadratic lagrange_function(int k) const;
  Values curve(const Quadratic& q, const Values& direction) const;  // the Hessian times a direction
  Values slope(const Quadratic& q, const Values& at) const { return q.gradient + curve(q, at); }

  Trial trial(const Values& step) const;
  double alpha(int k) const { return factor_.row(k).cwiseAbs2().dot(signs_); }
  // The update's denominator, sigma, if the trial replaces point k; and its gradient by the step.
  double denominator(const Trial& trial, int k) const {
    return alpha(k) * trial.beta + square(trial.lagrange[k]);
  }
  Values denominator_slope(const Trial& trial, int k) const;

  // `error` is the value less the model's prediction.
  void replace(int k, const Trial& trial, double value, double error);
  // Moves the base to the best point, which limits rounding errors.
  void rebase();
  // The interpolant with the least second derivatives, which forgets all earlier points.
  Quadratic least_norm_model() const;
  void adopt(Quadratic q) { quadratic_ = std::move(q); }

 private:
  Values omega_times(const Values& v) const;
  void update_factor(int k, const Values& residual, double beta, double tau, double sigma);

  Values base_, values_;
  Table points_;
  int best_ = 0;
  Quadratic quadratic_;
  // The inverse of the interpolation system is [omega, xi^T; xi, upsilon], omega = factor signs factor^T.
  Table factor_, xi_, upsilon_;
  Values signs_;
};

}  // namespace brainform
