#include "morph/map_energy.h"

#include "morph/preconditioner.h"

namespace brainform::morph {
namespace {

constexpr int kNodeGrain = 4096;

}  // namespace

MapEnergy::MapEnergy(const Hierarchy& levels, int level, const Space& space, const Stiffness& stiffness)
    : levels_(levels),
      level_(level),
      space_(space),
      stiffness_(stiffness),
      triangles_(levels[level], space, stiffness) {
  if (space.kind == Space::kPlane) border_ = border_segments(levels[level]);
}

void MapEnergy::add_pairs(const Pairs& pairs, int node_level, double near_mm, const Values& x) {
  pairs_ = &pairs;
  near_mm_ = near_mm;
  const int count = levels_[node_level].vertex_count();
  std::vector<int> owner(count);
  std::iota(owner.begin(), owner.end(), 0);
  std::vector<int> place(owner);
  for (int level = node_level - 1; level >= level_; --level) {
    const Step& step = levels_[level].step;
    std::vector<int> finer(levels_[level].vertex_count());
    for (int i = 0; i < count_of(step.kept); ++i) finer[step.kept[i]] = owner[i];
    for (int i = 0; i < count_of(step.removed); ++i) {
      const float* weights = step.weights.data();
      const float* heaviest =
          std::max_element(weights + step.rings.start[i], weights + step.rings.start[i + 1]);
      finer[step.removed[i]] = finer[step.rings.items[heaviest - weights]];
    }
    owner = std::move(finer);
    for (int& vertex : place) vertex = step.kept[vertex];
  }
  members_ = group_positions(owner.data(), count_of(owner), count);
  Task alone(1);
  node_offsets_ = -node_means(x, alone);
  for (int node = 0; node < count; ++node) point_of(node_offsets_, node) += point_of(x, place[node]);
}

Values MapEnergy::node_means(const Values& x, Task& task) const {
  Values means = Values::Zero(3 * members_.size());
  task.for_each(members_.size(), kNodeGrain, [&](int node) {
    for (const int vertex : members_[node]) point_of(means, node) += point_of(x, vertex);
    point_of(means, node) /= members_[node].size();
  });
  return means;
}

double MapEnergy::pair_term(const Values& x, Values& gradient, Task& task) const {
  const Eigen::Index last = x.size() - 1;
  Values forces(node_offsets_.size());
  const double energy =
      pairs_->evaluate(space_, node_means(x, task) + node_offsets_, x[last], forces, gradient[last], task);
  task.for_each(members_.size(), kNodeGrain, [&](int node) {
    const Vec3 share = point_of(forces, node) / members_[node].size();
    for (const int vertex : members_[node]) point_of(gradient, vertex) += share;
  });
  return energy;
}

double MapEnergy::evaluate(const Values& x, Values& gradient, Task& task) {
  gradient[x.size() - 1] = 0.0;
  double energy = triangles_.evaluate(x, gradient, task);
  if (std::isfinite(energy)) energy += border_energy(border_, x, gradient);
  if (!std::isfinite(energy)) return kInfinity;
  if (pairs_ != nullptr) energy += pair_term(x, gradient, task);
  if (space_.kind == Space::kSphere) {
    task.for_each(levels_[level_].vertex_count(), kNodeGrain, [&](int vertex) {
      point_of(gradient, vertex) = space_.tangent(point_of(x, vertex), point_of(gradient, vertex));
    });
  }
  return energy;
}

double MapEnergy::minimise(const LbfgsSettings& settings, Values& x, Task& task) {
  const int count = levels_[level_].vertex_count();
  const double area = levels_[level_].area();
  Preconditioner preconditioner(levels_, level_, [&](int level) {
    std::vector<float> diagonal =
        level == level_ ? triangles_.diagonal(x, task) : resting_diagonal(levels_[level], stiffness_);
    // Distances stiffen only the waves that are longer than they are.
    const double cell = area / levels_[level].vertex_count();
    const double from_pairs = pairs_ != nullptr ? 8.0 * cell / (cell + 0.5 * square(near_mm_)) : 0.0;
    for (float& stiffness : diagonal) stiffness += float(from_pairs);
    return diagonal;
  });
  LbfgsProblem problem;
  problem.energy = [&](const Values& at, Values& gradient) { return evaluate(at, gradient, task); };
  problem.precondition = [&](const Values& gradient, Values& solved) {
    preconditioner.apply(gradient, solved, task);
    solved[3 * count] = gradient[3 * count] / (5 * area);
  };
  problem.limit_step = [&](const Values& at, Values& trial) { triangles_.limit_step(at, trial, task); };
  if (space_.kind == Space::kSphere) {
    problem.retract = [&](Values& at) { space_.retract_all(count, at, task); };
  }
  return minimise_lbfgs(problem, settings, x, task);
}

}  // namespace brainform::morph
