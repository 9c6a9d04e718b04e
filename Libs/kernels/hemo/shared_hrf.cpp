#include "hemo/shared_hrf.h"

namespace brainform::hemo {
namespace {

constexpr float kLeastLog = -40;         // products of larger probabilities are never subnormal
constexpr float kLeastOverlap = 1e-10F;  // below this, the probabilities that were dropped could matter

// The Bayes factor for a shared HRF is the overlap of the two posteriors, times the number of HRFs.
class SharedHrf final : public Criterion {
 public:
  SharedHrf(const FloatView& evidence, const Lists& members, const MergePrior& prior, Task& task)
      : logs_(FloatTable::Zero(members.size(), evidence.cols())),
        posteriors_(members.size(), evidence.cols()),
        sizes_(members.size()),
        prior_(prior) {
    task.for_each(members.size(), 256, [&](int a) {
      for (const int voxel : members[a]) logs_.row(a) += evidence.row(voxel);
      sizes_[a] = members[a].size();
      normalise(a);
    });
  }

  double cost(int a, int b, int faces) const override {
    const float overlap = posteriors_.row(a).dot(posteriors_.row(b));
    const double log_overlap =
        overlap > kLeastOverlap ? std::log(overlap) : log_sum(logs_.row(a) + logs_.row(b));
    return -log_overlap - log_hrfs_ - prior_.face_reward * faces +
           prior_.size_cost * sizes_[a] * sizes_[b] / (sizes_[a] + sizes_[b]);
  }

  void absorb(int kept, int gone) override {
    logs_.row(kept) += logs_.row(gone);
    sizes_[kept] += sizes_[gone];
    normalise(kept);
  }

 private:
  static float log_sum(const Eigen::RowVectorXf& logs) {
    const float top = logs.maxCoeff();
    return top + std::log((logs.array() - top).max(kLeastLog).exp().sum());
  }

  void normalise(int a) {
    logs_.row(a).array() -= logs_.row(a).maxCoeff();
    posteriors_.row(a) = logs_.row(a).array().max(kLeastLog + 5).exp();
    const float sum = posteriors_.row(a).sum();
    posteriors_.row(a) /= sum;
    logs_.row(a).array() -= std::log(sum);
  }

  FloatTable logs_, posteriors_;
  std::vector<double> sizes_;
  const MergePrior prior_;
  const double log_hrfs_ = std::log(static_cast<double>(logs_.cols()));
};

}  // namespace

Indices merge_shared_hrf(const FloatView& evidence, const Edges& edges, const Indices& labels, int count,
                         const MergePrior& prior, Task& task) {
  require(evidence.rows() == labels.size() && evidence.cols() > 0, "each voxel needs a row of evidence");
  SharedHrf criterion(evidence, members_of(labels), prior, task);
  return agglomerate(edges, labels, criterion, count, prior.max_cost, task);
}

}  // namespace brainform::hemo
