// NEWUOA's two kinds of step from the best point.
#pragma once

#include "srep/newuoa_model.h"

namespace brainform {

struct TrustStep {
  Values step;
  double least_curvature;  // along the directions searched; 0 if the step reaches the region's edge
};

// Nearly minimises the model within `radius` (Powell's TRSAPP).
TrustStep trust_region_step(const NewuoaModel& model, double radius);

// A new place for point k, `radius` away, that keeps the interpolation well posed (BIGLAG and BIGDEN).
Values geometry_step(const NewuoaModel& model, int k, double radius);

}  // namespace brainform
