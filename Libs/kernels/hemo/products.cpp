#include "hemo/products.h"

#include "core/wide.h"

namespace brainform::hemo {
namespace {

constexpr int kSums = 4;  // added up in one order, whatever the width of the vectors

BRAINFORM_WIDE void dot_each_row(const double* row, int rows, int columns, const double* vector,
                                 double* result) {
  for (int i = 0; i < rows; ++i, row += columns) {
    double sums[kSums] = {};
    int at = 0;
    for (; at + kSums <= columns; at += kSums) {
      BRAINFORM_LANES
      for (int k = 0; k < kSums; ++k) sums[k] += row[at + k] * vector[at + k];
    }
    double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (; at < columns; ++at) sum += row[at] * vector[at];
    result[i] = sum;
  }
}

BRAINFORM_WIDE void add_each_row(const double* __restrict row, int rows, int columns, const double* weights,
                                 double* __restrict sum) {
  for (int i = 0; i < rows; ++i, row += columns) {
    const double weight = weights[i];
    for (int k = 0; k < columns; ++k) sum[k] += weight * row[k];
  }
}

}  // namespace

void multiply(const double* matrix, int rows, int columns, const double* vector, double* result) {
  dot_each_row(matrix, rows, columns, vector, result);
}

void add_rows(const double* matrix, int rows, int columns, const double* weights, double* sum) {
  add_each_row(matrix, rows, columns, weights, sum);
}

}  // namespace brainform::hemo
