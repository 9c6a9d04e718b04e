// The Gauss-Newton system of a sum of squares whose unknowns are points, each coupled only to near numbers.
#pragma once

#include <initializer_list>

#include "core/task.h"
#include "core/types.h"

namespace brainform {

class NormalEquations {
 public:
  struct Slope {  // of a scalar residual, by one point
    int node;
    Vec3 by;
  };
  struct Share {  // of one point in a linear combination
    int node;
    double weight;
  };

  // No residual may involve points whose numbers differ by more than `reach`.
  NormalEquations(int nodes, int reach);

  void clear();
  // Adds weight * residual^2. A node may appear more than once.
  void add(double weight, double residual, const Slope* slopes, int count);
  void add(double weight, double residual, std::initializer_list<Slope> slopes) {
    add(weight, residual, slopes.begin(), count_of(slopes));
  }
  // Adds weight * |residual|^2, for a residual that is a linear combination of points.
  void add(double weight, const Vec3& residual, std::initializer_list<Share> shares);

  double energy() const { return energy_; }
  Points gradient() const { return 2 * half_gradient_; }
  // The Levenberg step, by Cholesky factorisation within the matrix's envelope. `damping` is positive.
  Points step(double damping, Task& task) const;

 private:
  double& entry(int row, int column) { return lower_(row, column - row + band_); }

  int band_;
  Table lower_;             // the diagonal is the last column
  std::vector<int> first_;  // the lowest node that each node is coupled to
  Points half_gradient_;
  double energy_ = 0.0;
};

}  // namespace brainform
