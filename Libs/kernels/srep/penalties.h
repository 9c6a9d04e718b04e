// The penalties L0, L1 and L2 of Liu et al. (2021), as means over the interpolated spokes.
#pragma once

#include "srep/distance_image.h"
#include "srep/interpolate.h"

namespace brainform {

class Penalties {
 public:
  Penalties(const Boundary& boundary, int level) : image_(boundary), patch_(level) {}

  // The squared distance of the tips (eq. 8), 1 - cosine of spoke and normal (eq. 9), and the excess over 1
  // of length times radial curvature (eqs. 10 and 11). Half of the first is of the flat boundary between the
  // stored tips: without it they slide away from the crest, to where the surface is easiest to follow.
  Vec3 of_cell(const SRep& srep, int cell);
  Vec3 of_srep(const SRep& srep, Task& task);

 private:
  double overlap(int u, int v, double offset_share) const;

  DistanceImage image_;
  Patch patch_;
};

}  // namespace brainform
