#include "hemo/ward.h"

namespace brainform::hemo {
namespace {

class Ward final : public Criterion {
 public:
  explicit Ward(const Table& features) : means_(features), sizes_(features.rows(), 1.0) {}

  double cost(int a, int b, int) const override {
    return (means_.row(a) - means_.row(b)).squaredNorm() * sizes_[a] * sizes_[b] / (sizes_[a] + sizes_[b]);
  }

  void absorb(int kept, int gone) override {
    sizes_[kept] += sizes_[gone];
    means_.row(kept) += (means_.row(gone) - means_.row(kept)) * (sizes_[gone] / sizes_[kept]);
  }

 private:
  Table means_;
  std::vector<double> sizes_;
};

}  // namespace

Indices merge_ward(const Table& features, const Edges& edges, int count, Task& task) {
  require(features.allFinite(), "the features must be finite");
  Ward ward(features);
  return agglomerate(edges, singletons(features.rows()), ward, count, kInfinity, task);
}

}  // namespace brainform::hemo
