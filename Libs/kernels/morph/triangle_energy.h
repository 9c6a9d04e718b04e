// How far each triangle is from its shape: A0 (area (J^2 + 1) + angle |F|^2) / J, where F is the map's
// Jacobian and J its oriented determinant (Garanzha et al. 2021). It is infinite once a triangle folds.
#pragma once

#include "morph/hierarchy.h"
#include "morph/space.h"

namespace brainform::morph {

struct Stiffness {
  double area, angle;
};

// The energy of one triangle, and its derivatives in the oriented area and in D = A0 |F|^2.
struct TriangleTerm {
  double energy, by_area, by_stretch, by_area_twice;

  TriangleTerm(const Stiffness& stiffness, double rest_area, double area, double stretch) {
    const double inverse = 1 / area,
                 barrier = rest_area * (stiffness.area * rest_area + stiffness.angle * stretch) * inverse;
    energy = stiffness.area * area + barrier;
    by_area = stiffness.area - barrier * inverse;
    by_stretch = stiffness.angle * rest_area * inverse;
    by_area_twice = 2 * barrier * inverse * inverse;
  }
};

class TriangleEnergy {
 public:
  TriangleEnergy(const Level& level, const Space& space, const Stiffness& stiffness);

  // Overwrites the vertices' part of `gradient`.
  double evaluate(const Values& x, Values& gradient, Task& task);
  // Halves the moves around each face that the step from x to `trial` would collapse, until it does not.
  void limit_step(const Values& x, Values& trial, Task& task) const;
  // For each vertex, about the second derivative of the energy when it moves alone.
  std::vector<float> diagonal(const Values& x, Task& task) const;

 private:
  double area_of(const Values& x, int face) const;

  const Level& level_;
  const Space space_;
  const Stiffness stiffness_;
  std::vector<Eigen::Array4f> forces_;  // at each corner
};

// The same as `diagonal`, for a map without distortion.
std::vector<float> resting_diagonal(const Level& level, const Stiffness& stiffness);

}  // namespace brainform::morph
