#include "hemo/jde.h"

#include "hemo/level_classes.h"

namespace brainform::hemo {
namespace {

constexpr double kTolerance = 1e-3;   // on the relative change of the HRF and the levels in an iteration
constexpr double kLeastNoise = 1e-6;  // as a share of a series' variance
constexpr int kPollEvery = 4096;

// Inverts a positive definite matrix in place, by Gauss-Jordan elimination, which needs no pivoting there.
void invert(Table& matrix) {
  for (int k = 0; k < matrix.rows(); ++k) {
    const double pivot = matrix(k, k);
    matrix(k, k) = 1;
    matrix.row(k) /= pivot;
    for (int i = 0; i < matrix.rows(); ++i) {
      if (i == k) continue;
      const double factor = matrix(i, k);
      matrix(i, k) = 0;
      matrix.row(i) -= factor * matrix.row(k);
    }
  }
}

double quadratic_form(const Table& matrix, const Values& x) { return x.dot(matrix.lazyProduct(x)); }

class Parcel {
 public:
  Parcel(const JdeData& data, const HrfPrior& prior, Lists::Row voxels, Lists neighbours, const Values& start,
         double redundancy, Task& task)
      : data_(data),
        prior_(prior),
        voxels_(voxels),
        neighbours_(std::move(neighbours)),
        task_(task),
        redundancy_(redundancy),
        basis_(count_of(start)),
        conditions_(static_cast<int>(data.scores.cols()) / basis_),
        hrf_(start / std::sqrt(quadratic_form(prior.metric, start))),
        covariance_(Table::Zero(basis_, basis_)),
        grams_(data.grams.rows() / data.grams.cols()),
        moments_(grams_.size()),
        noise_(voxels.size()),
        roughness_(hrf_.squaredNorm() / basis_) {
    for (const int voxel : voxels) grams_[data.groups[voxel]].resize(conditions_, conditions_);
    start_levels();
  }

  // Returns the number of iterations, or one more than the limit.
  int solve(int max_iterations) {
    for (int iteration = 1; iteration <= max_iterations; ++iteration) {
      const double level_change = update_levels();
      if (std::max(level_change, update_hrf()) < kTolerance) return iteration;
    }
    return max_iterations + 1;
  }

  void report(int number, const Table& contrasts, JdeFit& fit) const {
    fit.hrfs.row(number) = hrf_;
    std::copy_n(covariance_.data(), covariance_.size(), &fit.hrf_covariances(number, 0));
    for (int j = 0; j < voxels_.size(); ++j) {
      for (int m = 0; m < conditions_; ++m) {
        fit.levels(voxels_[j], m) = classes_[m].mean[j];
        fit.activation(voxels_[j], m) = classes_[m].active[j];
      }
      if (contrasts.rows() == 0) continue;
      // The iteration treats conditions as independent; a contrast needs their covariance.
      Table joint = gram_of(j) / noise_[j];
      for (int m = 0; m < conditions_; ++m) {
        joint(m, m) += 1 / classes_[m].prior_variance(j);
      }
      invert(joint);
      for (int c = 0; c < contrasts.rows(); ++c) {
        double variance = quadratic_form(joint, contrasts.row(c));
        for (int m = 0; m < conditions_; ++m) {  // doubt about the label
          const double within = 1 / (gram_of(j)(m, m) / noise_[j] + 1 / classes_[m].prior_variance(j));
          variance += square(contrasts(c, m)) * std::max(classes_[m].variance[j] - within, 0.0);
        }
        fit.contrast_variances(voxels_[j], c) = variance;
      }
    }
  }

 private:
  const Table& gram_of(int j) const { return grams_[data_.groups[voxels_[j]]]; }
  auto scores_of(int j, int m) const {
    return data_.scores.row(voxels_[j]).segment(m * basis_, basis_).transpose();
  }
  auto block(int group, int m, int n) const {
    return data_.grams.block((group * conditions_ + m) * basis_, n * basis_, basis_, basis_);
  }

  void set_noise(int j, double residual) {
    noise_[j] = std::max(residual, kLeastNoise * data_.energies[voxels_[j]]) / data_.freedom;
  }

  // The expected products of the conditions' responses, for each noise group in the parcel.
  void update_grams() {
    const Table second = covariance_ + hrf_.lazyProduct(hrf_.transpose());
    for (int group = 0; group < count_of(grams_); ++group) {
      for (int m = 0; m < grams_[group].rows(); ++m) {
        for (int n = 0; n <= m; ++n) {
          grams_[group](m, n) = grams_[group](n, m) = block(group, m, n).cwiseProduct(second).sum();
        }
      }
    }
  }

  // The root of the harmonic mean of the variances of condition m's least-squares levels.
  double typical_error(int m) const {
    double precision = 0;
    for (int j = 0; j < voxels_.size(); ++j) precision += gram_of(j)(m, m) / noise_[j];
    return std::sqrt(voxels_.size() / precision);
  }

  void start_levels() {
    update_grams();
    std::vector<Table> inverses = grams_;
    for (Table& inverse : inverses) {
      inverse.diagonal() *= 1.01;  // a ridge, for conditions that are nearly collinear
      invert(inverse);
    }
    Table levels(conditions_, voxels_.size());
    Values u(conditions_);
    for (int j = 0; j < voxels_.size(); ++j) {
      for (int m = 0; m < conditions_; ++m) u[m] = scores_of(j, m).dot(hrf_);
      levels.col(j) = inverses[data_.groups[voxels_[j]]].lazyProduct(u);
      set_noise(j, data_.energies[voxels_[j]] - u.dot(levels.col(j)));
    }
    for (int m = 0; m < conditions_; ++m)
      classes_.emplace_back(levels.row(m), typical_error(m), neighbours_, data_.independence);
  }

  // Updates levels, labels, noise and mixtures, and gathers what the HRF's update needs.
  double update_levels() {
    for (int group = 0; group < count_of(grams_); ++group) {
      moments_[group].setZero(grams_[group].rows(), grams_[group].cols());
    }
    pull_.setZero(basis_);
    Values u(conditions_), levels(conditions_);
    double change = 0, size = 0;
    for (int j = 0; j < voxels_.size(); ++j) {
      if (j % kPollEvery == 0) task_.poll();
      const Table& gram = gram_of(j);
      for (int m = 0; m < conditions_; ++m) levels[m] = classes_[m].mean[j];
      double residual = data_.energies[voxels_[j]];
      for (int m = 0; m < conditions_; ++m) {
        u[m] = scores_of(j, m).dot(hrf_);
        const double step = (u[m] - gram.row(m).dot(levels)) / gram(m, m), precision = gram(m, m) / noise_[j];
        classes_[m].observe(j, levels[m] + step, precision);
        change += square(classes_[m].mean[j] - levels[m]);
        levels[m] = classes_[m].mean[j];
        size += square(levels[m]) + 1 / precision;
        residual += gram(m, m) * classes_[m].variance[j];
      }
      set_noise(j, residual - 2 * u.dot(levels) + quadratic_form(gram, levels));
      Table& moments = moments_[data_.groups[voxels_[j]]];
      for (int m = 0; m < conditions_; ++m) {
        const double weight = levels[m] / noise_[j];
        moments.row(m) += weight * levels.transpose();
        moments(m, m) += classes_[m].variance[j] / noise_[j];
        pull_ += weight * scores_of(j, m);
      }
    }
    for (int m = 0; m < conditions_; ++m) classes_[m].refit(typical_error(m));
    return std::sqrt(change / size);
  }

  double update_hrf() {
    Table half = Table::Zero(basis_, basis_);
    for (int group = 0; group < count_of(grams_); ++group) {
      for (int m = 0; m < moments_[group].rows(); ++m) {
        for (int n = 0; n <= m; ++n) half += moments_[group](m, n) / (m == n ? 2 : 1) * block(group, m, n);
      }
    }
    const Eigen::ArrayXd variances = prior_.shape_variances.array() + roughness_;
    covariance_ = (half + half.transpose()) / redundancy_;
    covariance_.diagonal().array() += 1 / variances;
    invert(covariance_);
    const Values before = hrf_;
    hrf_ = covariance_.lazyProduct(pull_) / redundancy_;
    const double norm = std::sqrt(quadratic_form(prior_.metric, hrf_));
    hrf_ = norm > 0 ? Values(hrf_ / norm) : before;

    // MacKay's fixed point for the evidence, which needs far fewer steps than EM's.
    const double found = (hrf_.array() / variances).square().sum();
    const double expected = ((1 - covariance_.diagonal().array() / variances) / variances).sum();
    if (expected > 0) roughness_ *= std::clamp(found / expected, 0.5, 2.0);
    roughness_ = std::max(roughness_, 1e-6 * hrf_.squaredNorm() / basis_);
    update_grams();
    return std::sqrt(quadratic_form(prior_.metric, hrf_ - before));
  }

  const JdeData& data_;
  const HrfPrior& prior_;
  const Lists::Row voxels_;
  const Lists neighbours_;
  Task& task_;
  const double redundancy_;
  const int basis_, conditions_;
  Values hrf_, pull_;
  Table covariance_;
  std::vector<Table> grams_, moments_;  // by noise group; empty for a group that the parcel lacks
  Values noise_;
  double roughness_;
  std::vector<LevelClasses> classes_;
};

// The neighbours within one parcel, by their places in it.
Lists within(const Lists& neighbours, const Indices& labels, Lists::Row voxels) {
  Lists inner;
  for (const int voxel : voxels) {
    for (const int other : neighbours[voxel]) {
      if (labels[other] != labels[voxel]) continue;
      inner.items.push_back(
          static_cast<int>(std::lower_bound(voxels.begin(), voxels.end(), other) - voxels.begin()));
    }
    inner.start.push_back(count_of(inner.items));
  }
  return inner;
}

}  // namespace

JdeFit fit_jde(const JdeData& data, const Edges& edges, const Indices& labels, const HrfPrior& prior,
               const Table& starts, const Table& contrasts, int max_iterations, Task& task) {
  const Eigen::Index voxels = labels.size(), basis = starts.cols(), regressors = data.scores.cols();
  const Lists members = members_of(labels), neighbours = neighbours_of(edges, count_of(labels));
  require(basis > 0 && regressors > 0 && regressors % basis == 0, "scores must match the basis");
  require(data.scores.rows() == voxels && data.energies.size() == voxels && data.groups.size() == voxels,
          "each voxel needs scores, an energy and a noise group");
  require(data.grams.cols() == regressors && all_below(data.groups, data.grams.rows() / regressors),
          "each noise group needs a Gram matrix");
  require(data.freedom > 0 && (data.energies.array() > 0).all(), "every series must vary");
  require(
      prior.shape_variances.size() == basis && prior.metric.rows() == basis && prior.metric.cols() == basis,
      "the prior must match the basis");
  require(starts.rows() == members.size(), "each parcel needs a starting HRF");
  require(data.redundancies.size() == members.size() && (data.redundancies.array() >= 1).all(),
          "each parcel needs a redundancy of 1 or more");
  require(contrasts.cols() == regressors / basis, "a contrast needs a weight for each condition");
  require(data.independence >= 0 && data.independence <= 1, "independence must be from 0 to 1");
  require(max_iterations > 0, "there must be an iteration");

  JdeFit fit;
  fit.hrfs.setZero(members.size(), basis);
  fit.hrf_covariances.setZero(members.size(), basis * basis);
  fit.levels = fit.activation.setZero(voxels, contrasts.cols());
  fit.contrast_variances.setZero(voxels, contrasts.rows());
  fit.iterations.setZero(members.size());
  std::atomic<int> done{0};
  task.stage("Estimating HRFs");
  task.for_each(members.size(), 1, [&](int k) {
    if (!starts.row(k).isZero(0)) {
      Parcel parcel(data, prior, members[k], within(neighbours, labels, members[k]), starts.row(k),
                    data.redundancies[k], task);
      fit.iterations[k] = parcel.solve(max_iterations);
      parcel.report(k, contrasts, fit);
    }
    task.progress(static_cast<double>(done += members[k].size()) / count_of(labels));
  });
  return fit;
}

}  // namespace brainform::hemo
