#include "core/lbfgs.h"

#include <deque>

namespace brainform {
namespace {

constexpr int kGrain = 16384;
constexpr int kBacktracks = 30;

// One correction pair: the step s, the change y of the gradient, and the preconditioned y.
struct Pair {
  Values s, y, solved_y;
  double sy = 0.0, alpha = 0.0;
};

// Calls body(part) on matching stretches of long vectors, where part(v) is v's stretch, and sums the results.
template <class Body>
double sweep(Task& task, Eigen::Index size, const Body& body) {
  return task.sum(static_cast<int>(size), kGrain, [&](int begin, int end) {
    return body([=](auto& vector) { return vector.segment(begin, end - begin); });
  });
}

double dot(const Values& a, const Values& b, Task& task) {
  return sweep(task, a.size(), [&](auto part) { return part(a).dot(part(b)); });
}

// The two-loop recursion. The preconditioner is linear, so its cached results stand in for a second solve.
void find_ascent(std::deque<Pair>& pairs, const Values& gradient, const Values& solved, double scale,
                 Values& q, Values& ascent, Task& task) {
  double product = sweep(task, q.size(), [&](auto part) {
    part(q) = part(gradient);
    part(ascent) = scale * part(solved);
    return pairs.empty() ? 0.0 : part(pairs.back().s).dot(part(q));
  });
  for (int i = count_of(pairs) - 1; i >= 0; --i) {
    Pair& pair = pairs[i];
    pair.alpha = product / pair.sy;
    product = sweep(task, q.size(), [&](auto part) {
      part(ascent) -= scale * pair.alpha * part(pair.solved_y);
      if (i == 0) return part(pair.y).dot(part(ascent));
      part(q) -= pair.alpha * part(pair.y);
      return part(pairs[i - 1].s).dot(part(q));
    });
  }
  for (int i = 0; i < count_of(pairs); ++i) {
    const double weight = pairs[i].alpha - product / pairs[i].sy;
    product = sweep(task, q.size(), [&](auto part) {
      part(ascent) += weight * part(pairs[i].s);
      return i + 1 < count_of(pairs) ? part(pairs[i + 1].y).dot(part(ascent)) : 0.0;
    });
  }
}

}  // namespace

double minimise_lbfgs(const LbfgsProblem& problem, const LbfgsSettings& settings, Values& x, Task& task) {
  const Eigen::Index size = x.size();
  Values gradient(size), solved(size), trial(size), trial_gradient(size), trial_solved(size), q(size),
      ascent(size);
  const auto solve = [&](const Values& in, Values& out) {
    if (problem.precondition) return problem.precondition(in, out);
    out = in;
  };
  double energy = problem.energy(x, gradient);
  if (!std::isfinite(energy)) return energy;
  solve(gradient, solved);
  double scale = settings.first_move / std::max(solved.lpNorm<Eigen::Infinity>(), 1e-300);
  std::deque<Pair> pairs;

  for (int iteration = 0, idle = 0; iteration < settings.iterations && idle < 3; ++iteration) {
    task.progress(settings.progress_from +
                  (settings.progress_to - settings.progress_from) * iteration / settings.iterations);
    find_ascent(pairs, gradient, solved, scale, q, ascent, task);
    const double slope = dot(ascent, gradient, task);
    double step = 1.0, reached = kInfinity;
    if (settings.largest_move < kInfinity)
      step = std::min(1.0, settings.largest_move / ascent.lpNorm<Eigen::Infinity>());
    bool accepted = false;
    for (int attempt = 0; slope > 0 && attempt < kBacktracks && !accepted; ++attempt) {
      sweep(task, size, [&](auto part) {
        part(trial) = part(x) - step * part(ascent);
        return 0.0;
      });
      if (problem.retract) problem.retract(trial);
      if (problem.limit_step) problem.limit_step(x, trial);
      reached = problem.energy(trial, trial_gradient);
      accepted = reached <= energy - 1e-4 * step * slope;
      const double vertex = 0.5 * slope * step / (reached - energy + slope * step);  // of the parabola
      step *= std::isfinite(vertex) ? std::clamp(vertex, 0.2, 0.5) : 0.25;
    }
    if (!accepted) {
      if (pairs.empty()) break;
      pairs.clear();
      continue;
    }
    solve(trial_gradient, trial_solved);

    Pair pair;
    if (count_of(pairs) >= std::max(settings.memory, 1)) {
      pair = std::move(pairs.front());
      pairs.pop_front();
    }
    for (Values* vector : {&pair.s, &pair.y, &pair.solved_y}) vector->resize(size);
    pair.sy = sweep(task, size, [&](auto part) {
      part(pair.s) = part(trial) - part(x);
      part(pair.y) = part(trial_gradient) - part(gradient);
      part(pair.solved_y) = part(trial_solved) - part(solved);
      return part(pair.s).dot(part(pair.y));
    });
    const double yy = dot(pair.y, pair.solved_y, task);
    if (pair.sy > 0 && yy > 0) {
      scale = pair.sy / yy;
      pairs.push_back(std::move(pair));
    }
    idle = energy - reached < settings.tolerance * std::abs(energy) ? idle + 1 : 0;
    energy = reached;
    x.swap(trial);
    gradient.swap(trial_gradient);
    solved.swap(trial_solved);
  }
  return energy;
}

}  // namespace brainform
