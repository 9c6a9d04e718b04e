// Pairs of nearby nodes with their geodesic distances, and how far a map is from keeping them. This is the
// paper's J_d with a relative, robust error: the mean of sqrt(r^2 + 0.05^2), where r = d / (scale d0) - 1.
#pragma once

#include "morph/hierarchy.h"
#include "morph/space.h"

namespace brainform::morph {

class Pairs {
 public:
  // The nodes are the vertices of a level of the mesh's hierarchy. The weights of all pairs add up to its
  // area.
  Pairs(const Mesh& mesh, const Hierarchy& levels, int node_level, double near_mm, double far_mm, Task& task);

  // Writes the gradient for each node, and for the log of the scale.
  double evaluate(const Space& space, const Values& nodes, double log_scale, Values& gradient,
                  double& by_log_scale, Task& task) const;

 private:
  // Each pair is stored at both ends, so that threads never share a sum. Rows are padded to whole vectors.
  std::vector<int> start_, other_;
  std::vector<float> inverse_length_, weight_;
};

}  // namespace brainform::morph
