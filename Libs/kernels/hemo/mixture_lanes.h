// The posterior of a response level under three Gaussians, for eight voxels at once. Alone, each is one long
// chain of dependent steps. Numbers are in single precision, so levels must be of about unit size.
#pragma once

namespace brainform::hemo {

inline constexpr int kVoxelLanes = 8;
enum Component { kInactive, kActive, kLarge, kComponents };

struct LevelMixture {
  float centre[kComponents], spread[kComponents];
  float large_share;  // of the active class, which only a positive level can have
};

struct Measured {
  float level[kVoxelLanes], precision[kVoxelLanes];
  float log_odds[kVoxelLanes];  // for the active class, before the measurement
};

struct Posterior {
  float mean[kVoxelLanes], variance[kVoxelLanes], active[kVoxelLanes];
  float prior_active[kVoxelLanes];
  // Each component's weight, and its first two moments about its centre times that.
  float moments[kComponents][3][kVoxelLanes];
};

void find_posterior(const LevelMixture& mixture, const Measured& measured, Posterior& posterior);

}  // namespace brainform::hemo
