#include "hemo/level_classes.h"

#include <utility>

namespace brainform::hemo {
namespace {

// Without a gap between the classes, noise alone would be split into two that differ only in name.
constexpr double kLeastErrors = 2.0, kLeastDeviations = 2.0;
constexpr double kPriorVoxels = 2;  // the weight of the prior on each variance

double logistic(double x) { return 1 / (1 + std::exp(-std::clamp(x, -40.0, 40.0))); }

}  // namespace

LevelClasses::LevelClasses(const Values& levels, double error, const Lists& neighbours)
    : mean(levels), variance(Values::Zero(levels.size())), active(levels.size()), neighbours_(neighbours) {
  const double degree = static_cast<double>(count_of(neighbours.items)) / neighbours.size();
  max_coupling_ = 4 / std::max(degree, 4.0);
  coupling_ = max_coupling_ / 2;
  const Values strong = (levels.array() > kLeastErrors * error).cast<double>();
  centre_ = strong.dot(levels) / std::max(strong.sum(), 1.0);
  spread_[0] = square(error) / 4 + levels.cwiseMin(0).squaredNorm() / count_of(levels);
  spread_[1] = square(centre_) / 4;
  bound(error);
  active = (levels.array() > centre_ / 2).cast<double>();
}

void LevelClasses::observe(int j, double level, double precision) {
  double field = 0;
  for (const int other : neighbours_[j]) field += 2 * active[other] - 1;
  const double keep[2] = {1 / (1 + spread_[0] * precision), 1 / (1 + spread_[1] * precision)};
  const double log_ratio = 0.5 * (std::log(keep[1] / keep[0]) +
                                  precision * (keep[0] * square(level) - keep[1] * square(level - centre_)));
  const double p = active[j] = logistic(log_ratio + coupling_ * field);
  const double share[2] = {1 - p, p}, means[2] = {level * (1 - keep[0]), level + keep[1] * (centre_ - level)};
  mean[j] = share[0] * means[0] + share[1] * means[1];
  variance[j] = share[0] * share[1] * square(means[1] - means[0]);
  for (int c = 0; c < 2; ++c) {
    variance[j] += share[c] * spread_[c] * keep[c];
    sums_.count[c] += share[c];
    sums_.first[c] += share[c] * means[c];
    sums_.second[c] += share[c] * (square(means[c]) + spread_[c] * keep[c]);
  }
  const double expected = logistic(coupling_ * field);  // for the Potts pseudo-likelihood
  sums_.slope += (p - expected) * field;
  sums_.curvature += expected * (1 - expected) * square(field);
}

void LevelClasses::refit(double error) {
  const Sums sums = std::exchange(sums_, Sums{});
  spread_[0] = (sums.second[0] + kPriorVoxels * square(error) / 4) / (sums.count[0] + kPriorVoxels);
  if (sums.count[1] > 1e-6) centre_ = sums.first[1] / sums.count[1];
  bound(error);
  const double scatter = sums.second[1] - 2 * centre_ * sums.first[1] + square(centre_) * sums.count[1];
  spread_[1] = (scatter + kPriorVoxels * square(centre_ / 3)) / (sums.count[1] + kPriorVoxels);
  bound(error);
  coupling_ =
      std::clamp(coupling_ + std::clamp(sums.slope / (sums.curvature + 1), -0.1, 0.1), 0.0, max_coupling_);
}

void LevelClasses::bound(double error) {
  centre_ = std::max({centre_, kLeastErrors * error, kLeastDeviations * std::sqrt(spread_[0])});
  // A wider active class would also claim the levels that are far below zero.
  spread_[1] = std::clamp(spread_[1], square(centre_ / 100), square(centre_ / 1.5));
}

}  // namespace brainform::hemo
