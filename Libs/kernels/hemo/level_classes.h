// One condition's response levels in one parcel: a two-class Gaussian mixture whose labels have a Potts
// prior.
#pragma once

#include "hemo/graph.h"

namespace brainform::hemo {

class LevelClasses {
 public:
  // Starts from least-squares levels and their typical standard error.
  LevelClasses(const Values& levels, double error, const Lists& neighbours);

  // Updates the joint posterior of voxel j's label and level, given a measurement of the level.
  void observe(int j, double level, double precision);
  // Updates the mixture and the Potts strength from one observation of every voxel.
  void refit(double error);

  // The variance of voxel j's class.
  double prior_variance(int j) const { return (1 - active[j]) * spread_[0] + active[j] * spread_[1]; }

  Values mean, variance, active;  // the posterior of each voxel

 private:
  void bound(double error);

  const Lists& neighbours_;
  double centre_, spread_[2], coupling_, max_coupling_;
  // Sums over the voxels observed since the last refit.
  struct Sums {
    double count[2] = {}, first[2] = {}, second[2] = {}, slope = 0, curvature = 0;
  } sums_;
};

}  // namespace brainform::hemo
