#include "srep/refine.h"

#include "srep/crossing.h"
#include "srep/refine_spokes.h"

namespace brainform {
namespace {

struct Round {
  double pull;  // the share of the weights that draw the s-rep to the boundary
  int iterations;
  double damping;  // the least, over the number of nodes
};

// The data terms start weak, so that the grid slides into place before the nearest bump can hold it. Strong
// damping and fixed iteration counts keep the result a smooth function of the object: no step overshoots, and
// no test of convergence passes for one mesh and fails for the next.
constexpr Round kRounds[] = {{0.03, 4, 10}, {0.2, 3, 20}, {1.0, 8, 75}, {1.0, 3, 200}};

void descend(const FitEnergy& energy, FitWeights weights, const Round& round, Points& nodes, Task& task) {
  for (double* weight : {&weights.tips, &weights.between, &weights.coverage}) *weight *= round.pull;
  NormalEquations here = energy.blank_equations(), there = here;
  energy.evaluate(nodes, weights, here, task);
  const double least_damping = round.damping / static_cast<double>(nodes.rows());
  double damping = 2 * least_damping;
  for (int iteration = 0; iteration < round.iterations; ++iteration) {
    Points step = here.step(damping, task);
    // The model lacks any hinge loss that the step activates. A shorter step needs no new factorisation.
    int cuts = 0;
    for (; cuts < 3; ++cuts, step *= 0.4) {
      energy.evaluate(nodes + step, weights, there, task);
      if (there.energy() < here.energy()) break;
    }
    damping = cuts == 0 ? std::max(damping / 3, least_damping) : damping * (1 + 2 * cuts);
    if (cuts == 3) continue;
    nodes += step;
    std::swap(here, there);
  }
}

}  // namespace

SRep refine(const Boundary& boundary, const SRep& start, const FitWeights& weights, Task& task) {
  task.stage("refining spokes");
  FitEnergy energy(boundary, start, task);
  Points nodes = energy.start();
  double done = 0.0;
  for (const Round& round : kRounds) {
    descend(energy, weights, round, nodes, task);
    task.progress(done += 0.22);
  }
  // The energy treats cells as straight. Cells that still cross once they are interpolated get a larger
  // margin.
  FitWeights raised = weights;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const SRep srep = energy.srep(nodes);
    const Indices crossed = crossed_parts(srep, 0) + crossed_parts(srep, 2);
    if (crossed.isZero()) break;
    for (int cell = 0; cell < count_of(crossed); ++cell) {
      if (crossed[cell] > 0) energy.widen_margin(cell);
    }
    raised.crossing *= 2;
    descend(energy, raised, {1.0, 3, 100}, nodes, task);
  }
  SRep result = energy.srep(nodes);
  if (weights.crossing > 0) uncross(boundary, result, {300, 0.3, 20}, 2, task);
  return result;
}

}  // namespace brainform
