// The default refinement: Levenberg-Marquardt on FitEnergy.
#pragma once

#include "srep/fit_energy.h"

namespace brainform {

// Moves bases and tips. The boundary should enclose the volume of the unit ball.
SRep refine(const Boundary& boundary, const SRep& start, const FitWeights& weights, Task& task);

}  // namespace brainform
