// NEWUOA, Powell's trust-region method for unconstrained minimisation without derivatives.
#pragma once

#include <functional>

#include "core/types.h"

namespace brainform {

struct NewuoaSettings {
  double first_radius, last_radius;  // the spacing of the points at the start, and the accuracy wanted
  int evaluations;                   // at most; more than twice the number of variables, plus one
};

struct Minimum {
  Values x;
  double value;
  int evaluations;
};

// `f` must be finite. The result is the best point that was evaluated.
Minimum newuoa(const std::function<double(const Values&)>& f, const Values& start,
               const NewuoaSettings& settings);

}  // namespace brainform
