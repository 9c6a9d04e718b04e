// The only passes over the time series: their moments, and their products with regressors.
#pragma once

#include "core/task.h"
#include "hemo/graph.h"

namespace brainform::hemo {

// For the given rows of `series` (voxels x scans): the mean and, about that mean, the sum of squares, the sum
// of products of successive scans, and the sum of squares of the first and last scan.
Table series_moments(const FloatView& series, const Indices& rows, Task& task);

// Row i of the result is series[rows[i]], less its mean, times `regressors` (scans x k).
Table project(const FloatView& series, const Indices& rows, const TableView& regressors, Task& task);

}  // namespace brainform::hemo
