// What the default method minimises: a sum of squares in an s-rep's bases and tips. Lengths are in units
// of the radius of the ball with the object's volume, and every term is a mean, so that one set of weights
// serves any object and grid.
#pragma once

#include "srep/boundary.h"
#include "srep/normal_equations.h"
#include "srep/srep.h"

namespace brainform {

struct FitWeights {
  double tips;      // distance of the tips from the boundary
  double between;   // the same for the middle of each cell
  double coverage;  // distance of the boundary from the implied boundary
  double normal;    // 1 - cosine of spoke and normal
  double crossing;  // shortfall in the Jacobian of the radial flow
  double symmetry;  // relative difference of up and down lengths
  double sheet;     // bending of the skeletal sheet
  double spacing;   // bending of the tips' displacement
  double anchor;    // the tips' displacement
  double fold;      // distance of a crest base from its place between rim and crest
  double inside;    // shortfall in a base's depth
};

class FitEnergy {
 public:
  FitEnergy(const Boundary& boundary, const SRep& start, Task& task);

  // The unknowns: each distinct base and tip once. Opposite spokes share a base, spine copies a tip too.
  const Points& start() const { return start_; }
  SRep srep(const Points& nodes) const;
  NormalEquations blank_equations() const { return {static_cast<int>(start_.rows()), reach_}; }
  void evaluate(const Points& nodes, const FitWeights& weights, NormalEquations& sum, Task& task) const;
  // Asks for a larger Jacobian in this cell from now on.
  void widen_margin(int cell);

 private:
  struct Flow;
  void number_nodes();
  Flow flow(const Points& nodes, int cell, double u, double v, double fraction) const;
  void add_tips(const Points& nodes, const FitWeights& weights, NormalEquations& sum, Task& task) const;
  void add_coverage(const Points& nodes, const FitWeights& weights, NormalEquations& sum, Task& task) const;
  void add_depth(const Points& nodes, double weight, NormalEquations& sum) const;
  void add_crossing(const Points& nodes, double weight, NormalEquations& sum) const;
  void add_symmetry(const Points& nodes, double weight, NormalEquations& sum) const;
  void add_regularity(const Points& nodes, const FitWeights& weights, NormalEquations& sum) const;

  const Boundary& boundary_;
  const Grid grid_;
  const Boundary::Samples samples_;
  std::vector<int> base_, tip_;  // each spoke's nodes
  std::vector<int> distinct_;    // the spokes that are not copies
  int reach_ = 0;
  Points start_;
  Table usual_jacobian_;  // (cells, fractions), with the sign of the grid's handedness
  Values margin_;         // (cells)
};

}  // namespace brainform
