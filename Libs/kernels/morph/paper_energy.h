// The energies of Fischl, Sereno and Dale (1999): J_d (section 2.1), J_a (2.2) and the springs of J_s (3).
#pragma once

#include "mesh/adjacency.h"
#include "mesh/geodesic_graph.h"
#include "morph/space.h"

namespace brainform::morph {

struct PaperWeights {
  double distance = 0.0, area = 0.0, spring = 0.0;
};

class PaperEnergy {
 public:
  // N(i) is a vertex's neighbours and an even sample of those within `radius_mm` along the surface.
  PaperEnergy(const Mesh& mesh, const Space& space, double radius_mm, Task& task);

  // Writes the gradient, tangent to the space, unless it is null.
  double evaluate(const Values& x, const PaperWeights& weights, Values* gradient, Task& task) const;
  // Replaces each vector by the mean of itself and its neighbours, `passes` times.
  void average(Values& field, int passes, Task& task) const;

  const Lists& neighbours() const { return neighbours_; }

 private:
  double distance_term(const Values& x, int vertex, Vec3& slope) const;
  double area_term(const Values& x, int vertex, Vec3& slope) const;

  const Mesh& mesh_;
  const Space space_;
  Lists neighbours_, corners_;
  Graph pairs_;  // each pair at both of its ends
  std::vector<double> rest_areas_;
};

}  // namespace brainform::morph
