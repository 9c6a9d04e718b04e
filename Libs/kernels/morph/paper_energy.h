// The energies of Fischl, Sereno and Dale (1999): J_d (section 2.1), J_a (2.2) and the springs of J_s (3).
//
// As printed, J_a jumps by A0^2 where a triangle folds, and line minimisation stalls there. Here a folded
// triangle costs (A - A0)^2 - A0^2, which has the printed gradient and no jump. That is divided by A0, or
// small triangles would give way to large ones.
#pragma once

#include "mesh/adjacency.h"
#include "morph/paper_field.h"
#include "morph/paper_pairs.h"
#include "morph/space.h"

namespace brainform::morph {

struct PaperWeights {
  double distance = 0.0, area = 0.0, spring = 0.0;
  double softness = 0.0;    // the share of a triangle's area over which J_a's corner at zero is rounded
  double robustness = 0.0;  // in J_d, relative errors above its inverse count as their size, not their square
};

class PaperEnergy {
 public:
  // N(i) is a vertex's neighbours and a sample of those within `radius_mm` along the surface.
  PaperEnergy(const Mesh& mesh, const Space& space, double radius_mm, Task& task);

  // Writes the gradient, tangent to the space. In float or double.
  template <class Real>
  double evaluate(const FieldOf<Real>& x, const PaperWeights& weights, FieldOf<Real>& gradient,
                  Task& task) const;
  double evaluate(const Values& x, const PaperWeights& weights, Values* gradient, Task& task) const;
  std::vector<int> folded_faces(const Field& x) const;

  const Lists& neighbours() const { return neighbours_; }
  const Space& space() const { return space_; }

 private:
  template <class Real>
  double distance_term(const FieldOf<Real>& x, Real weight, Real robustness, FieldOf<Real>& gradient,
                       Task& task) const;
  template <class Real>
  double area_term(const FieldOf<Real>& x, Real weight, Real softness, FieldOf<Real>& gradient,
                   Task& task) const;
  template <class Real>
  double spring_term(const FieldOf<Real>& x, Real weight, FieldOf<Real>& gradient, Task& task) const;

  const Mesh& mesh_;
  const Space space_;
  Lists neighbours_, corners_;
  Fans fans_;
  PaperPairs pairs_;
  std::vector<float> rest_areas_;
};

}  // namespace brainform::morph
