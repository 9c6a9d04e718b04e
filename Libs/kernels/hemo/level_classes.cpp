#include "hemo/level_classes.h"

#include <utility>

namespace brainform::hemo {
namespace {

// Without a gap between the classes, noise alone would be split into two that differ only in name.
constexpr double kLeastErrors = 2.0, kLeastDeviations = 2.0;
constexpr double kPriorVoxels = 2;  // the weight of the prior on each variance
constexpr double kLargeRatio = 2.5, kMostLarge = 0.05;
constexpr double kMostPull = 5;  // in nats, of all the neighbours of a voxel together

// Single precision is ample for odds, and much faster.
double odds_of(double log_odds) { return std::exp(static_cast<float>(std::clamp(log_odds, -60.0, 60.0))); }

}  // namespace

LevelClasses::LevelClasses(const Values& levels, double error, const Lists& neighbours, double independence)
    : mean(levels),
      variance(Values::Zero(levels.size())),
      active(levels.size()),
      neighbours_(neighbours),
      large_share_(kMostLarge / 2) {
  const double degree = static_cast<double>(count_of(neighbours.items)) / neighbours.size();
  max_coupling_ = kMostPull * independence / std::max(degree, 4.0);
  coupling_ = max_coupling_ / 2;
  const Values strong = (levels.array() > kLeastErrors * error).cast<double>();
  centre_[kActive] = strong.dot(levels) / std::max(strong.sum(), 1.0);
  spread_[kInactive] = square(error) / 4 + levels.cwiseMin(0).squaredNorm() / count_of(levels);
  spread_[kActive] = square(centre_[kActive]) / 4;
  bound(error);
  active = (levels.array() > centre_[kActive] / 2).cast<double>();
}

void LevelClasses::observe(int j, double level, double precision) {
  double field = 0;
  for (const int other : neighbours_[j]) field += 2 * active[other] - 1;
  const double prior_odds = odds_of(bias_ + coupling_ * field);
  double share[kComponents] = {1, prior_odds * (1 - large_share_), level > 0 ? prior_odds * large_share_ : 0};
  double keep[kComponents], misfit[kComponents];
  for (int c = 0; c < kComponents; ++c) {
    keep[c] = 1 / (1 + spread_[c] * precision);
    misfit[c] = 0.5 * precision * keep[c] * square(level - centre_[c]);
  }
  const double least = *std::min_element(misfit, misfit + kComponents);
  for (int c = 0; c < kComponents; ++c)
    share[c] *= std::sqrt(keep[c]) * (misfit[c] == least ? 1 : odds_of(least - misfit[c]));
  const double scale = 1 / std::accumulate(share, share + kComponents, 0.0);

  double first = 0, second = 0;
  for (int c = 0; c < kComponents; ++c) {
    const double weight = share[c] * scale, shrunk = level + keep[c] * (centre_[c] - level);
    const double squared = square(shrunk) + spread_[c] * keep[c];
    first += weight * shrunk;
    second += weight * squared;
    sums_.count[c] += weight;
    sums_.first[c] += weight * shrunk;
    sums_.second[c] += weight * squared;
  }
  mean[j] = first;
  variance[j] = std::max(second - square(first), 0.0);
  active[j] = std::min((share[kActive] + share[kLarge]) * scale, 1.0);
  const double expected = prior_odds / (1 + prior_odds);
  sums_.slope[0] += active[j] - expected;
  sums_.slope[1] += (active[j] - expected) * field;
  sums_.curvature[0] += expected * (1 - expected);
  sums_.curvature[1] += expected * (1 - expected) * square(field);
}

void LevelClasses::refit(double error) {
  const Sums sums = std::exchange(sums_, Sums{});
  for (const int c : {kActive, kLarge}) {
    if (sums.count[c] > 1e-6) centre_[c] = sums.first[c] / sums.count[c];
  }
  bound(error);
  for (int c = 0; c < kComponents; ++c) {
    const double scatter =
        sums.second[c] - 2 * centre_[c] * sums.first[c] + square(centre_[c]) * sums.count[c];
    const double guess = c == kInactive ? error / 2 : centre_[c] / 3;
    spread_[c] = (scatter + kPriorVoxels * square(guess)) / (sums.count[c] + kPriorVoxels);
  }
  bound(error);
  large_share_ =
      std::clamp(sums.count[kLarge] / (sums.count[kActive] + sums.count[kLarge] + 1), 1e-3, kMostLarge);
  // Newton steps. The bias has a standard normal prior, and only ever favours the inactive class.
  bias_ = std::min(bias_ + std::clamp((sums.slope[0] - bias_) / (sums.curvature[0] + 1), -0.3, 0.3), 0.0);
  coupling_ = std::clamp(coupling_ + std::clamp(sums.slope[1] / (sums.curvature[1] + 1), -0.1, 0.1), 0.0,
                         max_coupling_);
}

void LevelClasses::bound(double error) {
  centre_[kActive] =
      std::max({centre_[kActive], kLeastErrors * error, kLeastDeviations * std::sqrt(spread_[kInactive])});
  centre_[kLarge] = std::max(centre_[kLarge], kLargeRatio * centre_[kActive]);
  // A wider active class would also claim the levels that are far below zero.
  spread_[kActive] =
      std::clamp(spread_[kActive], square(centre_[kActive] / 100), square(centre_[kActive] / 1.5));
  spread_[kLarge] = std::clamp(spread_[kLarge], square(centre_[kLarge] / 2), square(centre_[kLarge]));
}

}  // namespace brainform::hemo
