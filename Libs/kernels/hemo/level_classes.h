// One condition's response levels in one parcel: an inactive and an active class, whose labels have a Potts
// prior. The inactive class is a Gaussian about zero. The active one has a second Gaussian for the few much
// larger levels near veins, which one Gaussian would pull far towards the rest.
#pragma once

#include "hemo/graph.h"
#include "hemo/mixture_lanes.h"

namespace brainform::hemo {

// Voxels that are updated at once. They lie far apart in their parcel.
struct VoxelLanes {
  int voxel[kVoxelLanes] = {}, count = 0;

  static int rounds(int voxels) { return (voxels + kVoxelLanes - 1) / kVoxelLanes; }
  VoxelLanes(int round, int voxels) {
    for (int j = round, stride = rounds(voxels); j < voxels; j += stride) voxel[count++] = j;
  }
};

class LevelClasses {
 public:
  // Starts from least-squares levels and their typical standard error. `independence` scales the largest
  // Potts strength.
  LevelClasses(const Values& levels, double error, const Lists& neighbours, double independence);

  // Updates the joint posterior of each voxel's label and level, given a measurement of the level.
  void observe(const VoxelLanes& lanes, const double* levels, const double* precisions);
  // Updates the mixture and the Potts prior from one observation of every voxel.
  void refit(double error);

  // The probability that a voxel is active, which is at most that of its level being positive.
  double activation(int voxel) const;
  // The variance of voxel j's class.
  double prior_variance(int j) const {
    return (1 - active[j]) * spread_[kInactive] + active[j] * spread_[kActive];
  }

  Values mean, variance, active;  // the posterior of each voxel

 private:
  void bound(double error);

  const Lists& neighbours_;
  const double unit_;  // of levels in the lanes
  double centre_[kComponents] = {}, spread_[kComponents] = {};
  double large_share_, bias_ = 0, coupling_, max_coupling_;
  // Sums over the voxels observed since the last refit.
  struct Sums {
    Eigen::Array<double, 3 * kComponents, kVoxelLanes, Eigen::RowMajor> moments = decltype(moments)::Zero();
    // The gradient and curvature of the Potts pseudo-likelihood, in the bias and the coupling.
    double slope[2] = {}, curvature[2] = {};
  } sums_;
};

}  // namespace brainform::hemo
