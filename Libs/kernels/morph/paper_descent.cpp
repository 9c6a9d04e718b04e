#include "morph/paper_descent.h"

namespace brainform::morph {
namespace {

constexpr double kEquilibrium = 1e-4;     // a scale ends when steps gain less than this share
constexpr double kSlopeTolerance = 0.35;  // a line ends where its slope is this share of the first
constexpr double kFirstStep = 0.1;
constexpr int kMostTrials = 12;

}  // namespace

Descent::Descent(const PaperEnergy& energy, Averaging& averaging, Field start, Task& task)
    : energy_(energy),
      averaging_(averaging),
      task_(task),
      now_{start, start},
      trial_(now_),
      averaged_(start.size(), Padded<float>::Zero()),
      direction_(averaged_) {}

double Descent::dot(const Field& a, const Field& b) const {
  return task_.sum(count_of(a), kFieldGrain, [&](int begin, int end) {
    Padded<float> sum = Padded<float>::Zero();
    for (int vertex = begin; vertex < end; ++vertex) sum += a[vertex].cwiseProduct(b[vertex]);
    return double(sum[0]) + sum[1] + sum[2];
  });
}

// Fills the trial state, and returns the energy's slope along the line there.
double Descent::try_step(const PaperWeights& weights, double step) {
  const Space& space = energy_.space();
  const float length = float(step), radius = float(space.radius);
  task_.for_each(count_of(now_.x), kFieldGrain, [&](int vertex) {
    Padded<float> moved = now_.x[vertex] + length * direction_[vertex];
    if (space.kind == Space::kSphere) moved *= radius / std::sqrt(dot_of(moved, moved));
    trial_.x[vertex] = moved;
  });
  trial_.energy = energy_.evaluate(trial_.x, weights, trial_.gradient, task_);
  return dot(trial_.gradient, direction_);
}

// Secants on the slope, kept within a bracket. Returns the step that the trial state holds, or 0 if none goes
// downhill.
double Descent::minimise_line(const PaperWeights& weights, double slope, double guess) {
  double low = 0.0, low_slope = slope, high = kInfinity, high_slope = 0.0, step = guess;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const double there = try_step(weights, step);
    const bool lower = trial_.energy < now_.energy;
    if (lower && (std::abs(there) < -kSlopeTolerance * slope * (1 + trial) || trial + 1 == kMostTrials))
      return step;
    if (lower && there < 0) {
      low = step, low_slope = there;
    } else {
      high = step, high_slope = there;
    }
    if (high == kInfinity) {
      step *= slope / std::min(slope - there, slope / 8);
    } else {
      const double share = high_slope > 0 ? low_slope / (low_slope - high_slope) : 0.25;
      step = low + (high - low) * std::clamp(share, 0.05, 0.9);
    }
  }
  return 0.0;
}

// Directions are conjugate (Polak and Ribiere), with the averaging as their preconditioner.
void Descent::equilibrate(const PaperWeights& weights, double passes, int most_steps) {
  const Space& space = energy_.space();
  const float inverse = space.kind == Space::kSphere ? float(1 / square(space.radius)) : 0.0f;
  const auto turn = [&](float kept) {
    task_.for_each(count_of(now_.x), kFieldGrain, [&](int vertex) {
      const Padded<float> way = kept * direction_[vertex] - averaged_[vertex];
      direction_[vertex] = way - inverse * dot_of(way, now_.x[vertex]) * now_.x[vertex];
    });
    return dot(now_.gradient, direction_);
  };
  now_.energy = energy_.evaluate(now_.x, weights, now_.gradient, task_);
  double last_size = 0.0, step = 0.0;
  for (int i = 0, idle = 0; i < most_steps && idle < 3; ++i) {
    const double overlap = dot(now_.gradient, averaged_);
    averaging_.apply(now_.gradient, passes, averaged_, task_);
    const double size = dot(now_.gradient, averaged_);
    double slope = turn(i == 0 ? 0.0f : float(std::max(0.0, (size - overlap) / last_size)));
    if (!(slope < 0)) slope = turn(0.0f);
    if (!(slope < 0)) return;
    if (i == 0) step = kFirstStep * std::sqrt(count_of(now_.x) / dot(direction_, direction_));
    step = minimise_line(weights, slope, step);
    if (step == 0) return;
    idle = now_.energy - trial_.energy < kEquilibrium * now_.energy ? idle + 1 : 0;
    std::swap(now_, trial_);
    last_size = size;
  }
}

}  // namespace brainform::morph
