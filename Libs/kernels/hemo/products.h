// Products of a small row-major matrix, stored end to end, with a vector.
#pragma once

namespace brainform::hemo {

// result = matrix vector
void multiply(const double* matrix, int rows, int columns, const double* vector, double* result);

// sum += matrix' weights
void add_rows(const double* matrix, int rows, int columns, const double* weights, double* sum);

}  // namespace brainform::hemo
