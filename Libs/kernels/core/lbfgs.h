// Preconditioned limited-memory BFGS with a backtracking line search (Nocedal and Wright, chapter 7).
#pragma once

#include <functional>

#include "core/task.h"
#include "core/types.h"

namespace brainform {

struct LbfgsProblem {
  // Returns the energy at x and fills its gradient. An infinite energy rejects the step.
  std::function<double(const Values& x, Values& gradient)> energy;
  // Applies a fixed approximate inverse Hessian, once an iteration. Absent: the identity.
  std::function<void(const Values& gradient, Values& solved)> precondition;
  // Optional retraction: projects a trial point back onto a constraint.
  std::function<void(Values& x)> retract;
  // Optional, after that: shortens the step from x for the few variables that would otherwise limit it for
  // all.
  std::function<void(const Values& x, Values& trial)> limit_step;
};

struct LbfgsSettings {
  int iterations = 100;
  int memory = 6;
  double first_move = 1.0;          // the largest change of any variable in the first trial step
  double largest_move = kInfinity;  // and in any step
  double tolerance = 0.0;           // stop once three steps in a row gain less than this share of the energy
  double progress_from = 0.0, progress_to = 1.0;  // this run's part of the task's stage
};

// Improves x in place and returns its energy.
double minimise_lbfgs(const LbfgsProblem& problem, const LbfgsSettings& settings, Values& x, Task& task);

}  // namespace brainform
