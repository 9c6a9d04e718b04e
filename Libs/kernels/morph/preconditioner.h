// An approximate inverse Hessian: the gradient is gathered onto coarser levels, scaled on each, and spread
// back (Bramble, Pasciak and Xu 1990). It is the paper's gradient averaging, at all scales at once.
#pragma once

#include "morph/hierarchy.h"

namespace brainform::morph {

class Preconditioner {
 public:
  using Diagonal = std::function<std::vector<float>(int level)>;

  // `diagonal` gives the stiffness of each vertex of a level, for `top` and some of those below it.
  Preconditioner(const Hierarchy& levels, int top, const Diagonal& diagonal);

  // Reads and writes the vertices' part of each vector.
  void apply(const Values& gradient, Values& solved, Task& task);

 private:
  // Vertices keep the top level's numbers throughout, so that the work is done in place.
  struct Stage {
    std::vector<int> removed;
    Lists rings;
    const std::vector<float>* weights = nullptr;
    std::vector<int> scaled;  // the vertices left, on the levels that add a term
    std::vector<float> softness;
    std::vector<Eigen::Array4f> term;
  };
  std::vector<float> softness_;
  std::vector<Stage> stages_;
  std::vector<Eigen::Array4f> work_;
};

}  // namespace brainform::morph
