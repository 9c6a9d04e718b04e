// Merging by the evidence that two parcels share one HRF.
#pragma once

#include "hemo/agglomerate.h"

namespace brainform::hemo {

struct MergePrior {
  double face_reward;  // for each edge between the two parcels
  double size_cost;    // times nA nB / (nA + nB)
  double max_cost;     // merging stops above this
};

// `evidence` is voxels x HRFs, in logarithms. A merge costs the log Bayes factor against one shared HRF,
// with the prior's terms.
Indices merge_shared_hrf(const FloatView& evidence, const Edges& edges, const Indices& labels, int count,
                         const MergePrior& prior, Task& task);

}  // namespace brainform::hemo
