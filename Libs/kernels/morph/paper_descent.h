// Descent along the averaged gradient, with line minimisation (section 2.3).
#pragma once

#include "morph/paper_averaging.h"
#include "morph/paper_energy.h"

namespace brainform::morph {

class Descent {
 public:
  // Lengths are in edges.
  Descent(const PaperEnergy& energy, Averaging& averaging, Field start, Task& task);

  // Steps at one scale until the energy has all but stopped falling, or `most_steps` times.
  void equilibrate(const PaperWeights& weights, double passes, int most_steps);

  Field& positions() { return now_.x; }

 private:
  struct State {
    Field x, gradient;
    double energy = 0.0;
  };
  double dot(const Field& a, const Field& b) const;
  double try_step(const PaperWeights& weights, double step);
  double minimise_line(const PaperWeights& weights, double slope, double guess);

  const PaperEnergy& energy_;
  Averaging& averaging_;
  Task& task_;
  State now_, trial_;
  Field averaged_, direction_;
};

}  // namespace brainform::morph
