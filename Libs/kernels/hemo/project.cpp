#include "hemo/project.h"

#include "core/wide.h"

namespace brainform::hemo {
namespace {

constexpr int kVoxels = 4, kColumns = 8;  // a tile of sums that stays in registers
constexpr int kBatch = 64;

double mean_of(const float* values, int count) {
  return std::accumulate(values, values + count, 0.0) / count;
}

// `centred` is scans x kVoxels and `panel` is scans x kColumns.
BRAINFORM_WIDE void multiply_tile(const double* centred, const double* panel, int scans, double* tile) {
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
    double squares = square(y[0] - mean), lagged = 0;
    for (int t = 1; t < scans; ++t) {
      squares += square(y[t] - mean);
      lagged += (y[t] - mean) * (y[t - 1] - mean);
    }
    moments.row(i) << mean, squares, lagged, square(y[0] - mean) + square(y[scans - 1] - mean);
    if (i % 1024 == 0) task.progress(static_cast<double>(i) / count_of(rows));
  });
  return moments;
}

Table project(const FloatView& series, const Indices& rows, const Indices& groups, const TableView& operators,
              Task& task) {
  const int scans = static_cast<int>(series.cols()), width = static_cast<int>(operators.cols());
  require(scans > 0 && operators.rows() % scans == 0, "each operator needs a row for each scan");
  const int group_count = static_cast<int>(operators.rows() / scans);
  require(all_below(rows, series.rows()), "rows must index the series");
  require(groups.size() == rows.size() && all_below(groups, group_count), "each row needs an operator");

  const Lists members = group_positions(groups.data(), count_of(groups), group_count);
  Table result(rows.size(), width), panels((width + kColumns - 1) / kColumns, scans * kColumns);
  std::atomic<int> done{0};
  task.stage("Fitting regressors");
  for (int group = 0; group < group_count; ++group) {
    panels.setZero();
    for (int t = 0; t < scans; ++t) {
      for (int k = 0; k < width; ++k) {
        panels(k / kColumns, t * kColumns + k % kColumns) = operators(group * scans + t, k);
      }
    }
    task.for_chunks(members[group].size(), kBatch, [&](int begin, int end, int) {
      const int* batch = members[group].begin() + begin;
      const int count = end - begin;
      Table centred = Table::Zero((count + kVoxels - 1) / kVoxels, scans * kVoxels);
      for (int i = 0; i < count; ++i) {
        const float* y = series.row(rows[batch[i]]).data();
        const double mean = mean_of(y, scans);
        for (int t = 0; t < scans; ++t) centred(i / kVoxels, t * kVoxels + i % kVoxels) = y[t] - mean;
      }
      double tile[kVoxels * kColumns];
      for (int k = 0; k < width; k += kColumns) {
        for (int i = 0; i < count; ++i) {
          if (i % kVoxels == 0)
            multiply_tile(&centred(i / kVoxels, 0), &panels(k / kColumns, 0), scans, tile);
          std::copy_n(tile + i % kVoxels * kColumns, std::min(kColumns, width - k), &result(batch[i], k));
        }
      }
      task.progress(static_cast<double>(done += count) / count_of(rows));
    });
  }
  return result;
}

}  // namespace brainform::hemo
