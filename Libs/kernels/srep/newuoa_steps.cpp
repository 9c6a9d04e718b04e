#include "srep/newuoa_steps.h"

#include <functional>

namespace brainform {
namespace {

using OnCircle = std::function<double(double cosine, double sine)>;

// Turns `step` towards `side`, which is orthogonal to it and as long, to where `f` is least. Returns f there.
double turn(Values& step, const Values& side, const OnCircle& f) {
  constexpr int kAngles = 50;
  constexpr double kSpacing = 2 * kPi / kAngles;
  const auto at = [&](double k) { return f(std::cos(k * kSpacing), std::sin(k * kSpacing)); };
  std::array<double, kAngles> values;
  for (int k = 0; k < kAngles; ++k) values[k] = at(k);
  const int least = static_cast<int>(std::min_element(values.begin(), values.end()) - values.begin());
  const double before = values[(least + kAngles - 1) % kAngles] - values[least];
  const double after = values[(least + 1) % kAngles] - values[least];
  const double place = least + (before + after > 0 ? (before - after) / (before + after) / 2 : 0.0);
  step = std::cos(place * kSpacing) * step + std::sin(place * kSpacing) * side;
  return at(place);
}

// The part of `towards` that is orthogonal to `step`, scaled to its length; empty if the two are nearly
// parallel.
Values side_of(const Values& step, const Values& towards, double least_sine) {
  const Values side = towards - towards.dot(step) / step.squaredNorm() * step;
  return side.norm() > least_sine * towards.norm() ? Values(side * (step.norm() / side.norm())) : Values();
}

// The rise of q from the best point, where its gradient is `slope`, to cosine * step + sine * side.
OnCircle rise_on_circle(const NewuoaModel& model, const Quadratic& q, const Values& slope, const Values& step,
                        const Values& side) {
  const Values bent = model.curve(q, step);
  const double a = slope.dot(step), b = slope.dot(side), aa = bent.dot(step) / 2, ab = bent.dot(side);
  const double bb = model.curve(q, side).dot(side) / 2;
  return [=](double c, double s) { return c * (a + c * aa + s * ab) + s * (b + s * bb); };
}

void enlarge_denominator(const NewuoaModel& model, int k, Values& step) {
  double size = std::abs(model.denominator(model.trial(step), k));
  for (int round = 0; round < count_of(step); ++round) {
    const Values from = step, side = side_of(step, model.denominator_slope(model.trial(step), k), 1e-4);
    if (side.size() == 0) return;
    const double before = size;
    size = -turn(step, side, [&](double c, double s) {
      return -std::abs(model.denominator(model.trial(c * from + s * side), k));
    });
    if (size <= 1.1 * before) return;
  }
}

}  // namespace

// Conjugate gradients as far as the region's edge, then turns along it.
TrustStep trust_region_step(const NewuoaModel& model, double radius) {
  const Quadratic& q = model.quadratic();
  const Values slope = model.slope(q, model.best());
  const int n = count_of(slope);
  Values step = Values::Zero(n), gradient = slope, direction = -slope;
  double gain = 0.0, least_curvature = kInfinity;
  if (!(slope.squaredNorm() > 0)) return {step, 0.0};
  for (int round = 1;; ++round) {
    const Values bent = model.curve(q, direction);
    const double squared = direction.squaredNorm(), both = step.dot(direction),
                 curvature = direction.dot(bent);
    const double room = std::max(square(radius) - step.squaredNorm(), 0.0), descent = gradient.squaredNorm();
    const double to_edge = room / (both + std::sqrt(square(both) + squared * room));
    const double length = curvature > 0 ? std::min(to_edge, descent / curvature) : to_edge;
    const double gained = length * (descent - length * curvature / 2);
    step += length * direction, gradient += length * bent, gain += gained;
    if (!(length < to_edge)) break;
    least_curvature = std::min(least_curvature, curvature / squared);
    if (round == n || gained <= 0.01 * gain || gradient.norm() <= 0.01 * slope.norm())
      return {step, least_curvature};
    direction = gradient.squaredNorm() / descent * direction - gradient;
  }
  for (int round = 0; round < n && gradient.norm() > 0.01 * slope.norm(); ++round) {
    const Values side = side_of(step, -gradient, 0.14);
    if (side.size() == 0) break;
    const double before = gain;
    gain = -turn(step, side, rise_on_circle(model, q, slope, step, side));
    if (gain - before <= 0.01 * gain) break;
    gradient = slope + model.curve(q, step);
  }
  return {step, 0.0};
}

// Makes the point's Lagrange function large, and then the update's denominator if that is still small.
Values geometry_step(const NewuoaModel& model, int k, double radius) {
  const Quadratic lagrange = model.lagrange_function(k);
  const Values slope = model.slope(lagrange, model.best());
  Values step = radius * (model.point(k) - model.best()).normalized();
  const double linear = slope.dot(step), bend = model.curve(lagrange, step).dot(step) / 2;
  if (linear * bend < 0) step = -step;
  double size = std::abs(linear) + std::abs(bend);
  for (int round = 0; round < count_of(step); ++round) {
    const bool steep =
        round == 0 && radius * slope.norm() >= 0.1 * size && side_of(step, slope, 0.1).size() > 0;
    const Values side = side_of(step, steep ? slope : Values(slope + model.curve(lagrange, step)), 1e-4);
    if (side.size() == 0) break;
    const OnCircle rise = rise_on_circle(model, lagrange, slope, step, side);
    const double before = size;
    size = -turn(step, side, [&](double c, double s) { return -std::abs(rise(c, s)); });
    if (size <= 1.1 * before) break;
  }
  const NewuoaModel::Trial trial = model.trial(step);
  if (std::abs(model.denominator(trial, k)) <= 0.8 * square(trial.lagrange[k]))
    enlarge_denominator(model, k, step);
  return step;
}

}  // namespace brainform
