// Joint detection-estimation by variational EM, after Chaari et al. (2013). Each parcel has one HRF, a sum of
// basis functions; each voxel has a level and a label for each condition.
#pragma once

#include "core/task.h"
#include "hemo/graph.h"

namespace brainform::hemo {

// What is needed of the series, once whitened and cleared of drift and confounds. A regressor is one
// condition's events convolved with one basis function; the basis index runs fastest.
struct JdeData {
  TableView scores;  // voxels x regressors: products with the series
  Values energies;   // each series' sum of squares
  Indices groups;    // each voxel's noise group
  TableView grams;   // (groups * regressors) x regressors: products of the regressors
  double freedom;    // scans, less the drifts and confounds
  // 1, less the correlation of noise between neighbours. Shared noise makes clusters as activation does, and
  // the Potts prior must not count them twice.
  double independence;
  Values redundancies;  // for each parcel: this many of its voxels tell as much of the HRF as one
};

// Coefficient b has the prior variance shape_variances[b] + roughness, where roughness is estimated.
struct HrfPrior {
  Values shape_variances;
  Table metric;  // basis x basis; h' metric h is held at 1
};

struct JdeFit {
  Table hrfs, hrf_covariances;  // parcels x basis, and parcels x (basis * basis)
  Table levels, activation;     // voxels x conditions
  Table contrast_variances;     // voxels x contrasts
  Indices iterations;           // for each parcel; above the limit if it did not converge
};

// `starts` is parcels x basis, and `contrasts` is contrasts x conditions. A parcel that starts from
// zeros is not fitted, and its results are zeros.
JdeFit fit_jde(const JdeData& data, const Edges& edges, const Indices& labels, const HrfPrior& prior,
               const Table& starts, const Table& contrasts, int max_iterations, Task& task);

}  // namespace brainform::hemo
