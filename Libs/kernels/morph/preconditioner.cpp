#include "morph/preconditioner.h"

#include "core/simd.h"
#include "morph/space.h"

namespace brainform::morph {
namespace {

constexpr double kThinning = 3.0;  // a level adds a term once it has this many times fewer vertices
constexpr int kSweepGrain = 4096;

std::vector<float> inverted(std::vector<float> values) {
  for (float& value : values) value = 1 / value;
  return values;
}

}  // namespace

Preconditioner::Preconditioner(const Hierarchy& levels, int top, const Diagonal& diagonal)
    : softness_(inverted(diagonal(top))), work_(levels[top].vertex_count()) {
  std::vector<int> names(work_.size());
  std::iota(names.begin(), names.end(), 0);
  for (int level = top, last_count = count_of(names); level + 1 < count_of(levels) && last_count > 24;
       ++level) {
    const Step& step = levels[level].step;
    Stage stage{step.removed, step.rings, &step.weights, {}, {}, {}};
    for (int& vertex : stage.removed) vertex = names[vertex];
    for (int& vertex : stage.rings.items) vertex = names[vertex];
    for (int i = 0; i < count_of(step.kept); ++i) names[i] = names[step.kept[i]];
    names.resize(step.kept.size());
    if (kThinning * count_of(names) <= last_count) {
      last_count = count_of(names);
      stage.scaled = names;
      stage.softness = inverted(diagonal(level + 1));
      stage.term.resize(names.size());
    }
    stages_.push_back(std::move(stage));
  }
}

void Preconditioner::apply(const Values& gradient, Values& solved, Task& task) {
  task.for_each(count_of(work_), kSweepGrain,
                [&](int vertex) { work_[vertex] << point_of(gradient, vertex).cast<float>(), 0.0f; });
  for (Stage& stage : stages_) {
    for (int i = 0; i < count_of(stage.removed); ++i) {
      const Eigen::Array4f force = work_[stage.removed[i]];
      for (int k = stage.rings.start[i]; k < stage.rings.start[i + 1]; ++k) {
        work_[stage.rings.items[k]] += times((*stage.weights)[k], force);
      }
    }
    for (int i = 0; i < count_of(stage.scaled); ++i)
      stage.term[i] = stage.softness[i] * work_[stage.scaled[i]];
  }
  std::fill(work_.begin(), work_.end(), Eigen::Array4f::Zero());
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    for (int i = 0; i < count_of(stage->scaled); ++i) work_[stage->scaled[i]] += stage->term[i];
    task.for_each(count_of(stage->removed), kSweepGrain, [&](int i) {
      Eigen::Array4f move = Eigen::Array4f::Zero();
      for (int k = stage->rings.start[i]; k < stage->rings.start[i + 1]; ++k) {
        move += times((*stage->weights)[k], work_[stage->rings.items[k]]);
      }
      work_[stage->removed[i]] = move;
    });
  }
  task.for_each(count_of(work_), kSweepGrain, [&](int vertex) {
    point_of(solved, vertex) =
        work_[vertex].head<3>().cast<double>().matrix() + softness_[vertex] * point_of(gradient, vertex);
  });
}

}  // namespace brainform::morph
