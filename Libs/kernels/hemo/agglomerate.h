// Greedy merging of touching parcels, under any criterion.
#pragma once

#include "core/task.h"
#include "hemo/graph.h"

namespace brainform::hemo {

class Criterion {
 public:
  virtual ~Criterion() = default;
  // The cost of joining parcels that share `faces` edges. Called from several threads at once.
  virtual double cost(int a, int b, int faces) const = 0;
  virtual void absorb(int kept, int gone) = 0;
};

// From the parcels in `labels`, merges the cheapest touching pair until `count` are left, none touch, or the
// cheapest costs more than `max_cost`. Parcels are numbered from 0 in the order of their first voxels.
Indices agglomerate(const Edges& edges, const Indices& labels, Criterion& criterion, int count,
                    double max_cost, Task& task);

inline Indices singletons(Eigen::Index count) {
  Indices labels(count);
  std::iota(labels.data(), labels.data() + count, 0);
  return labels;
}

}  // namespace brainform::hemo
