#include "hemo/level_classes.h"

#include <cmath>
#include <utility>

namespace brainform::hemo {
namespace {

// Without a gap between the classes, noise alone would be split into two that differ only in name.
constexpr double kLeastErrors = 2.0, kLeastDeviations = 2.0;
constexpr double kPriorVoxels = 2;  // the weight of the prior on each variance
constexpr double kLargeRatio = 2.5, kMostLarge = 0.05;
constexpr double kMostPull = 5;  // in nats, of all the neighbours of a voxel together

}  // namespace

LevelClasses::LevelClasses(const Values& levels, double error, const Lists& neighbours, double independence)
    : mean(levels),
      variance(Values::Zero(levels.size())),
      active(levels.size()),
      neighbours_(neighbours),
      unit_(error),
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

void LevelClasses::observe(const VoxelLanes& lanes, const double* levels, const double* precisions) {
  const double per_unit = 1 / unit_;
  LevelMixture mixture{{}, {}, float(large_share_)};
  for (int c = 0; c < kComponents; ++c) {
    mixture.centre[c] = float(centre_[c] * per_unit),
    mixture.spread[c] = float(spread_[c] * square(per_unit));
  }
  Measured measured{};
  double fields[kVoxelLanes];
  for (int k = 0; k < lanes.count; ++k) {
    double sum = 0;
    for (const int other : neighbours_[lanes.voxel[k]]) sum += active[other];
    fields[k] = 2 * sum - neighbours_[lanes.voxel[k]].size();
    measured.level[k] = float(levels[k] * per_unit);
    measured.precision[k] = float(precisions[k] * square(unit_));
    measured.log_odds[k] = float(bias_ + coupling_ * fields[k]);
  }
  Posterior found;
  find_posterior(mixture, measured, found);
  for (int row = 0; row < sums_.moments.rows(); ++row) {
    for (int k = 0; k < lanes.count; ++k) sums_.moments(row, k) += found.moments[row / 3][row % 3][k];
  }
  for (int k = 0; k < lanes.count; ++k) {
    const int j = lanes.voxel[k];
    mean[j] = found.mean[k] * unit_, variance[j] = found.variance[k] * square(unit_),
    active[j] = found.active[k];
    const double expected = found.prior_active[k], surprise = found.active[k] - expected;
    sums_.slope[0] += surprise;
    sums_.slope[1] += surprise * fields[k];
    sums_.curvature[0] += expected * (1 - expected);
    sums_.curvature[1] += expected * (1 - expected) * square(fields[k]);
  }
}

void LevelClasses::refit(double error) {
  const Sums sums = std::exchange(sums_, Sums{});
  double count[kComponents], first[kComponents], second[kComponents], before[kComponents];
  for (int c = 0; c < kComponents; ++c) {  // about the centres so far
    count[c] = sums.moments.row(3 * c).sum();
    first[c] = sums.moments.row(3 * c + 1).sum() * unit_;
    second[c] = sums.moments.row(3 * c + 2).sum() * square(unit_);
    before[c] = centre_[c];
    if (c != kInactive && count[c] > 1e-6) centre_[c] += first[c] / count[c];
  }
  bound(error);
  for (int c = 0; c < kComponents; ++c) {
    const double shift = centre_[c] - before[c],
                 scatter = second[c] - 2 * shift * first[c] + square(shift) * count[c];
    const double guess = c == kInactive ? error / 2 : centre_[c] / 3;
    spread_[c] = (scatter + kPriorVoxels * square(guess)) / (count[c] + kPriorVoxels);
  }
  bound(error);
  large_share_ = std::clamp(count[kLarge] / (count[kActive] + count[kLarge] + 1), 1e-3, kMostLarge);
  // Newton steps. The bias has a standard normal prior, and only ever favours the inactive class.
  bias_ = std::min(bias_ + std::clamp((sums.slope[0] - bias_) / (sums.curvature[0] + 1), -0.3, 0.3), 0.0);
  coupling_ = std::clamp(coupling_ + std::clamp(sums.slope[1] / (sums.curvature[1] + 1), -0.1, 0.1), 0.0,
                         max_coupling_);
}

double LevelClasses::activation(int voxel) const {
  // The active class is the wider, so its tail can claim a level that is clearly below zero.
  const double positive = std::erfc(-mean[voxel] / std::sqrt(2 * variance[voxel])) / 2;
  return std::min(active[voxel], positive);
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
