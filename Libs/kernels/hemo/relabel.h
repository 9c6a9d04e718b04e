// Moving the borders of parcels, by Gibbs sampling of each voxel's label and each parcel's HRF.
#pragma once

#include "core/task.h"
#include "hemo/graph.h"

namespace brainform::hemo {

struct Sampling {
  double coupling;  // of the Potts prior, for each edge within a parcel
  double evenness;  // times the log size of each parcel; keeps the Potts prior from shrinking any to nothing
  int chains, sweeps, seed;
};

// `evidence` is voxels x HRFs, in logarithms, and `labels` holds connected parcels. Returns the connected
// parcels that best agree with the samples.
Indices relabel(const FloatView& evidence, const Edges& edges, const Indices& labels,
                const Sampling& sampling, Task& task);

}  // namespace brainform::hemo
