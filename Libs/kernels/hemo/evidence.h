// How well each HRF of a dictionary explains each voxel, with the response levels integrated out.
#pragma once

#include "core/task.h"
#include "hemo/graph.h"

namespace brainform::hemo {

// `scores` is voxels x (conditions * basis) and `shapes` is basis x HRFs; their product gives u, one number
// for each condition. Under one Gaussian class of levels the log evidence is a quadratic in u. `terms` holds
// its coefficients, a column for each HRF and a row for each noise group, each of two classes, and each of
// 1, u_m and u_m u_n (n <= m). The result, voxels x HRFs, is the log of the sum over both classes.
FloatTable log_evidence(const TableView& scores, const Indices& groups, const Table& shapes,
                        const TableView& terms, Task& task);

}  // namespace brainform::hemo
