#include "srep/newuoa.h"

#include "srep/newuoa_steps.h"

namespace brainform {
namespace {

class Search {
 public:
  Search(const std::function<double(const Values&)>& f, const Values& start, const NewuoaSettings& settings)
      : f_(f),
        settings_(settings),
        found_{start, kInfinity, 0},
        rho_(settings.first_radius),
        delta_(rho_),
        model_(start, rho_, first_values(start)),
        last_long_step_(found_.evaluations) {}

  Minimum run() {
    while (going()) {
      const TrustStep trust = trust_region_step(model_, delta_);
      const double length = std::min(trust.step.norm(), delta_);
      const bool is_short = !(length >= rho_ / 2);
      if (is_short) set_delta(delta_ / 10);
      if (!is_short || !model_is_accurate(trust.least_curvature)) {
        const double ratio = is_short ? -1.0 : try_step(trust.step);
        if (ratio >= 0.1 || !going() || improve_geometry()) continue;
        if (ratio > 0 || std::max(delta_, length) > rho_) continue;
      }
      if (rho_ <= settings_.last_radius) {
        if (is_short && trust.step.allFinite()) evaluate(model_.base() + model_.best() + trust.step);
        break;
      }
      shrink_rho();
    }
    return found_;
  }

 private:
  bool going() const { return !stuck_ && found_.evaluations < settings_.evaluations; }
  void set_delta(double wanted) { delta_ = wanted <= 1.5 * rho_ ? rho_ : wanted; }

  double evaluate(const Values& x) {
    const double value = f_(x);
    require(std::isfinite(value), "the function must be finite");
    if (value < found_.value) found_.x = x, found_.value = value;
    ++found_.evaluations;
    return value;
  }

  Values first_values(const Values& start) {
    const int n = count_of(start);
    Values values(2 * n + 1);
    values[0] = evaluate(start);
    for (int k = 0; k < 2 * n; ++k)
      values[k + 1] = evaluate(start + (k < n ? rho_ : -rho_) * Values::Unit(n, k % n));
    return values;
  }

  bool model_is_accurate(double curvature) const {
    return found_.evaluations > last_long_step_ + 2 &&
           *std::max_element(errors_.begin(), errors_.end()) < curvature * square(rho_) / 8;
  }

  // The function's value after the step, and the rise that the model predicts.
  std::pair<double, double> sample(const Values& step) {
    const double predicted = model_.slope(model_.quadratic(), model_.best() + step / 2).dot(step);
    const double value = evaluate(model_.base() + model_.best() + step);
    errors_ = {std::abs(value - model_.best_value() - predicted), errors_[0], errors_[1]};
    if (step.norm() > 1.001 * rho_) last_long_step_ = found_.evaluations;
    return {value, predicted};
  }

  void rebase_for(double length) {
    if (square(length) <= 1e-3 * model_.best().squaredNorm()) model_.rebase();
  }

  // Returns the achieved share of the predicted gain.
  double try_step(const Values& step) {
    rebase_for(step.norm());
    const auto [value, predicted] = sample(step);
    const double rise = value - model_.best_value(), ratio = rise / predicted, length = step.norm();
    stuck_ = !(predicted < 0);  // only rounding can cause this
    if (stuck_) return 0.0;
    set_delta(ratio <= 0.1 ? length / 2 : std::max(delta_ / 2, ratio <= 0.7 ? length : 2 * length));

    // Drop the point that gives the largest denominator, favouring distant ones.
    const NewuoaModel::Trial trial = model_.trial(step);
    const Values centre = rise < 0 ? Values(model_.best() + step) : model_.best();
    int dropped = -1;
    double largest = rise < 0 ? 0.0 : 1.0;
    for (int k = 0; k < model_.size(); ++k) {
      const double far = std::max((model_.point(k) - centre).norm() / std::max(delta_ / 10, rho_), 1.0);
      const double merit = std::abs(model_.denominator(trial, k)) * std::pow(far, 6);
      if (merit > largest && (rise < 0 || k != model_.best_index())) largest = merit, dropped = k;
    }
    if (dropped < 0) return ratio;
    model_.replace(dropped, trial, value, rise - predicted);
    if (delta_ == rho_) reset_model_if_poor(ratio);
    return ratio;
  }

  // Second derivatives that are much too large fade slowly; start afresh after three signs of them.
  void reset_model_if_poor(double ratio) {
    if (std::abs(ratio) > 0.01) {
      doubts_ = 0;
      return;
    }
    Quadratic plain = model_.least_norm_model();
    doubts_ = plain.gradient.norm() <= 0.1 * model_.quadratic().gradient.norm() ? doubts_ + 1 : 0;
    if (doubts_ == 3) model_.adopt(std::move(plain)), doubts_ = 0;
  }

  // Brings in the furthest point, if it is too far. Returns whether it was.
  bool improve_geometry() {
    int furthest = -1;
    double distance = 2 * delta_;
    for (int k = 0; k < model_.size(); ++k) {
      const double own = (model_.point(k) - model_.best()).norm();
      if (own > distance) distance = own, furthest = k;
    }
    if (furthest < 0) return false;
    const double radius = std::max(std::min(distance / 10, delta_ / 2), rho_);
    rebase_for(radius);
    const NewuoaModel::Trial trial = model_.trial(geometry_step(model_, furthest, radius));
    stuck_ = !std::isnormal(model_.denominator(trial, furthest));
    if (stuck_) return true;
    const auto [value, predicted] = sample(trial.step);
    model_.replace(furthest, trial, value, value - model_.best_value() - predicted);
    return true;
  }

  void shrink_rho() {
    const double last = settings_.last_radius, half = rho_ / 2;
    rho_ = rho_ <= 16 * last ? last : rho_ <= 250 * last ? std::sqrt(rho_ * last) : rho_ / 10;
    delta_ = std::max(half, rho_);
    last_long_step_ = found_.evaluations;
  }

  const std::function<double(const Values&)>& f_;
  const NewuoaSettings settings_;
  Minimum found_;
  double rho_, delta_;  // the trust region's least radius for now, and its radius
  NewuoaModel model_;
  int last_long_step_, doubts_ = 0;
  std::array<double, 3> errors_{};  // of the last three predictions
  bool stuck_ = false;
};

}  // namespace

Minimum newuoa(const std::function<double(const Values&)>& f, const Values& start,
               const NewuoaSettings& settings) {
  require(start.size() >= 1 && start.size() <= 2000 && start.allFinite(),
          "start from 1 to 2000 finite values");
  require(settings.last_radius > 0 && settings.last_radius <= settings.first_radius &&
              settings.first_radius < kInfinity,
          "the radii must be positive, and must not grow");
  require(settings.evaluations > 2 * start.size() + 1, "allow more than 2n + 1 evaluations");
  return Search(f, start, settings).run();
}

}  // namespace brainform
