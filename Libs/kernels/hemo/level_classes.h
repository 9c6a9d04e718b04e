// One condition's response levels in one parcel: an inactive and an active class, whose labels have a Potts
// prior. The inactive class is a Gaussian about zero. The active one has a second Gaussian for the few much
// larger levels near veins, which one Gaussian would pull far towards the rest.
#pragma once

#include "hemo/graph.h"

namespace brainform::hemo {

class LevelClasses {
 public:
  // Starts from least-squares levels and their typical standard error. `independence` scales the largest
  // Potts strength.
  LevelClasses(const Values& levels, double error, const Lists& neighbours, double independence);

  // Updates the joint posterior of voxel j's label and level, given a measurement of the level.
  void observe(int j, double level, double precision);
  // Updates the mixture and the Potts prior from one observation of every voxel.
  void refit(double error);

  // The variance of voxel j's class.
  double prior_variance(int j) const {
    return (1 - active[j]) * spread_[kInactive] + active[j] * spread_[kActive];
  }

  Values mean, variance, active;  // the posterior of each voxel

 private:
  enum Component { kInactive, kActive, kLarge, kComponents };

  void bound(double error);

  const Lists& neighbours_;
  double centre_[kComponents] = {}, spread_[kComponents] = {};
  double large_share_, bias_ = 0, coupling_, max_coupling_;
  // Sums over the voxels observed since the last refit.
  struct Sums {
    double count[kComponents] = {}, first[kComponents] = {}, second[kComponents] = {};
    // The gradient and curvature of the Potts pseudo-likelihood, in the bias and the coupling.
    double slope[2] = {}, curvature[2] = {};
  } sums_;
};

}  // namespace brainform::hemo
