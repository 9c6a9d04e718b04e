// How much a closed surface bends: the sum over edges of w (1 - cos dihedral), about the integral of its
// squared curvature (Grinspun et al. 2003).
#pragma once

#include "morph/hierarchy.h"
#include "morph/space.h"

namespace brainform::morph {

class Bending {
 public:
  explicit Bending(const Level& level);

  // Returns `strength` times the energy, and adds its gradient.
  double evaluate(const Values& x, double strength, Values& gradient) const;

 private:
  const Level& level_;
  std::vector<int> twins_;
  std::vector<double> weights_;  // for each half-edge
};

}  // namespace brainform::morph
