// The paper's averaging (section 2.3), at a cost that does not grow with the number of passes. They diffuse a
// field, and one implicit step of that diffusion spreads it as far. The step is a cycle of multigrid by
// smoothed aggregation (Vanek, Mandel and Brezina 1996).
#pragma once

#include <Eigen/SparseCore>

#include "core/task.h"
#include "mesh/mesh.h"
#include "morph/paper_field.h"

namespace brainform::morph {

class Averaging {
 public:
  Averaging(const Mesh& mesh, Task& task);

  // Stands for `passes` means of each vertex and its neighbours. Symmetric and positive definite.
  void apply(const Field& field, double passes, Field& averaged, Task& task);
  // The same, repeated until it is accurate enough for coordinates.
  Field settle(const Field& field, double passes, Task& task);

 private:
  using Sparse = Eigen::SparseMatrix<float, Eigen::RowMajor>;
  struct Grid {
    Sparse links;            // the Laplacian off its diagonal, negated
    std::vector<int> upper;  // where each row of links passes the diagonal
    std::vector<float> mass, degree;
    Sparse from_coarser;
    Field load, solution;
  };
  void cycle(int level, const Field& load, float time, Field& solution, Task& task);

  std::vector<Grid> grids_;
};

}  // namespace brainform::morph
