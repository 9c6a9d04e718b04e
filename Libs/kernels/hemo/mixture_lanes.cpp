#include "hemo/mixture_lanes.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/wide.h"

namespace brainform::hemo {
namespace {

// exp within a few parts in ten million, in arithmetic that runs in lanes. Odds beyond e^25 count as that,
// which keeps their products clear of subnormal numbers.
inline float odds_of(float log_odds) {
  const float twos = std::min(std::max(log_odds, -25.0f), 25.0f) * 1.44269504f;
  const int whole = static_cast<int>(twos + 127.5f), bits = whole << 23;
  const float x = (twos - static_cast<float>(whole - 127)) * 0.69314718f;
  float power;
  std::memcpy(&power, &bits, sizeof power);
  return power *
         (1 + x * (1 + x * (0.5f + x * (1 / 6.0f + x * (1 / 24.0f + x * (1 / 120.0f + x * (1 / 720.0f)))))));
}

BRAINFORM_WIDE void weigh_components(const LevelMixture mixture, const Measured& __restrict in,
                                     Posterior& __restrict out) {
  float keep[kComponents][kVoxelLanes], misfit[kComponents][kVoxelLanes], share[kComponents][kVoxelLanes];
  float least[kVoxelLanes], scale[kVoxelLanes];
  for (int c = 0; c < kComponents; ++c) {
    BRAINFORM_LANES
    for (int k = 0; k < kVoxelLanes; ++k) {
      const float away = in.level[k] - mixture.centre[c];
      keep[c][k] = 1 / (1 + mixture.spread[c] * in.precision[k]);
      misfit[c][k] = 0.5f * in.precision[k] * keep[c][k] * away * away;
    }
  }
  BRAINFORM_LANES
  for (int k = 0; k < kVoxelLanes; ++k) {
    const float odds = odds_of(in.log_odds[k]);
    out.prior_active[k] = odds / (1 + odds);
    share[kInactive][k] = 1;
    share[kActive][k] = odds * (1 - mixture.large_share);
    share[kLarge][k] = in.level[k] > 0 ? odds * mixture.large_share : 0.0f;
    const float usual = std::min(misfit[kInactive][k], misfit[kActive][k]),
                any = std::min(usual, misfit[kLarge][k]);
    least[k] = in.level[k] > 0 ? any : usual;
  }
  for (int c = 0; c < kComponents; ++c) {
    BRAINFORM_LANES
    for (int k = 0; k < kVoxelLanes; ++k)
      share[c][k] *= std::sqrt(keep[c][k]) * odds_of(least[k] - misfit[c][k]);
  }
  BRAINFORM_LANES
  for (int k = 0; k < kVoxelLanes; ++k) {
    scale[k] = 1 / (share[kInactive][k] + share[kActive][k] + share[kLarge][k]);
    out.active[k] = std::min((share[kActive][k] + share[kLarge][k]) * scale[k], 1.0f);
    out.mean[k] = out.variance[k] = 0;
  }
  float shrunk[kComponents][kVoxelLanes];
  for (int c = 0; c < kComponents; ++c) {
    BRAINFORM_LANES
    for (int k = 0; k < kVoxelLanes; ++k) {
      const float weight = share[c][k] * scale[k];
      const float away =
          (in.level[k] - mixture.centre[c]) * (mixture.spread[c] * in.precision[k] * keep[c][k]);
      out.moments[c][0][k] = weight;
      out.moments[c][1][k] = weight * away;
      out.moments[c][2][k] = weight * (away * away + mixture.spread[c] * keep[c][k]);
      shrunk[c][k] = mixture.centre[c] + away;
      out.mean[k] += weight * shrunk[c][k];
    }
  }
  for (int c = 0; c < kComponents; ++c) {
    BRAINFORM_LANES
    for (int k = 0; k < kVoxelLanes; ++k) {
      const float apart = shrunk[c][k] - out.mean[k];
      out.variance[k] += out.moments[c][0][k] * (apart * apart + mixture.spread[c] * keep[c][k]);
    }
  }
}

}  // namespace

void find_posterior(const LevelMixture& mixture, const Measured& measured, Posterior& posterior) {
  weigh_components(mixture, measured, posterior);
}

}  // namespace brainform::hemo
