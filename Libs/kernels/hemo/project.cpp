#include "hemo/project.h"

#include "core/simd.h"

namespace brainform::hemo {
namespace {

constexpr int kVoxels = 4, kColumns = 8;  // a tile of sums that stays in registers
constexpr int kBatch = 64;

double mean_of(const float* values, int count) {
  return Eigen::Map<const Eigen::VectorXf>(values, count).cast<double>().eval().mean();
}

// `centred` is scans x kVoxels and `panel` is scans x kColumns.
BRAINFORM_SIMD void multiply_tile(const double* centred, const double* panel, int scans, double* tile) {
  double a[kColumns] = {}, b[kColumns] = {}, c[kColumns] = {}, d[kColumns] = {};
  for (const double* end = panel + scans * kColumns; panel < end; panel += kColumns, centred += kVoxels) {
    for (int k = 0; k < kColumns; ++k) a[k] += centred[0] * panel[k];
    for (int k = 0; k < kColumns; ++k) b[k] += centred[1] * panel[k];
    for (int k = 0; k < kColumns; ++k) c[k] += centred[2] * panel[k];
    for (int k = 0; k < kColumns; ++k) d[k] += centred[3] * panel[k];
  }
  for (const double* sums : {a, b, c, d}) tile = std::copy_n(sums, kColumns, tile);
}

}  // namespace

Table series_moments(const FloatView& series, const Indices& rows, Task& task) {
  require(series.cols() > 1 && all_below(rows, series.rows()), "rows must index series of two scans or more");
  const int scans = static_cast<int>(series.cols());
  Table moments(rows.size(), 4);
  task.stage("Checking the series");
  task.for_each(count_of(rows), 1024, [&](int i) {
    const float* y = series.row(rows[i]).data();
    const double mean = mean_of(y, scans);
    const Values centred = Eigen::Map<const Eigen::ArrayXf>(y, scans).cast<double>() - mean;
    moments.row(i) << mean, centred.squaredNorm(), centred.head(scans - 1).dot(centred.tail(scans - 1)),
        square(centred[0]) + square(centred[scans - 1]);
    if (i % 1024 == 0) task.progress(static_cast<double>(i) / count_of(rows));
  });
  return moments;
}

Table project(const FloatView& series, const Indices& rows, const TableView& regressors, Task& task) {
  const int scans = static_cast<int>(series.cols()), width = static_cast<int>(regressors.cols());
  require(scans > 0 && regressors.rows() == scans, "the regressors must have a row for each scan");
  require(all_below(rows, series.rows()), "rows must index the series");

  Table result(rows.size(), width), panels = Table::Zero((width + kColumns - 1) / kColumns, scans * kColumns);
  for (int t = 0; t < scans; ++t) {
    for (int k = 0; k < width; ++k) panels(k / kColumns, t * kColumns + k % kColumns) = regressors(t, k);
  }
  task.stage("Fitting regressors");
  task.for_chunks(count_of(rows), kBatch, [&](int begin, int end, int) {
    const int count = end - begin;
    Table centred((count + kVoxels - 1) / kVoxels, scans * kVoxels);
    centred.bottomRows(1).setZero();
    for (int i = 0; i < count; ++i) {
      const float* y = series.row(rows[begin + i]).data();
      const double mean = mean_of(y, scans);
      double* column = &centred(i / kVoxels, i % kVoxels);
      for (int t = 0; t < scans; ++t) column[t * kVoxels] = y[t] - mean;
    }
    double tile[kVoxels * kColumns];
    for (int k = 0; k < width; k += kColumns) {
      for (int i = 0; i < count; ++i) {
        if (i % kVoxels == 0)
          dispatch_avx2<multiply_tile>(&centred(i / kVoxels, 0), &panels(k / kColumns, 0), scans, tile);
        std::copy_n(tile + i % kVoxels * kColumns, std::min(kColumns, width - k), &result(begin + i, k));
      }
    }
    task.progress(static_cast<double>(end) / count_of(rows));
  });
  return result;
}

}  // namespace brainform::hemo
