// The whole energy of a sphere or flat map on one level. Its variables are the vertices, then the log of
// the scale at which distances are compared.
#pragma once

#include "core/lbfgs.h"
#include "morph/border.h"
#include "morph/pairs.h"
#include "morph/triangle_energy.h"

namespace brainform::morph {

class MapEnergy {
 public:
  MapEnergy(const Hierarchy& levels, int level, const Space& space, const Stiffness& stiffness);

  // Adds the distance term, whose nodes are the vertices of `node_level`, this level or a coarser one.
  // From where it is in `x`, a node follows the mean of the vertices nearest to it: pulling on the node
  // alone would raise a spike there.
  void add_pairs(const Pairs& pairs, int node_level, double near_mm, const Values& x);

  double evaluate(const Values& x, Values& gradient, Task& task);
  double minimise(const LbfgsSettings& settings, Values& x, Task& task);

 private:
  Values node_means(const Values& x, Task& task) const;
  double pair_term(const Values& x, Values& gradient, Task& task) const;

  const Hierarchy& levels_;
  const int level_;
  const Space space_;
  const Stiffness stiffness_;
  TriangleEnergy triangles_;
  std::vector<Segment> border_;
  const Pairs* pairs_ = nullptr;
  double near_mm_ = 0.0;
  Lists members_;
  Values node_offsets_;
};

}  // namespace brainform::morph
