#include "hemo/jde.h"

#include "hemo/level_classes.h"
#include "hemo/products.h"
#include "hemo/regressor_grams.h"

namespace brainform::hemo {
namespace {

constexpr double kTolerance = 1e-3;   // on the relative change of the HRF and the levels in an iteration
constexpr double kLeastNoise = 1e-6;  // as a share of a series' variance
constexpr int kLongestRest = 4;       // iterations from one update of the HRF to the next
constexpr int kPollEvery = 512;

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
  Parcel(const JdeData& data, const RegressorGrams& regressors, const HrfPrior& prior, Lists::Row voxels,
         Lists neighbours, const Values& start, double redundancy, Task& task)
      : data_(data),
        regressors_(regressors),
        prior_(prior),
        voxels_(voxels),
        neighbours_(std::move(neighbours)),
        task_(task),
        redundancy_(redundancy),
        basis_(count_of(start)),
        conditions_(static_cast<int>(data.scores.cols()) / basis_),
        hrf_(start / std::sqrt(quadratic_form(prior.metric, start))),
        covariance_(Table::Zero(basis_, basis_)),
        grams_(regressors.groups()),
        moments_(grams_.size()),
        noise_(voxels.size()),
        roughness_(hrf_.squaredNorm() / basis_) {
    for (const int voxel : voxels) grams_[data.groups[voxel]].resize(conditions_, conditions_);
    start_levels();
  }

  // Returns the number of iterations, or one more than the limit.
  int solve(int max_iterations) {
    double hrf_change = kInfinity;
    for (int iteration = 1; iteration <= max_iterations; ++iteration) {
      const double level_change = update_levels();
      // The HRF soon settles, and need not follow every step of the levels.
      const bool last = level_change < kTolerance || iteration == max_iterations;
      if (!last && hrf_change < level_change && iteration % kLongestRest != 0) continue;
      hrf_change = update_hrf();
      if (std::max(level_change, hrf_change) < kTolerance) return iteration;
    }
    return max_iterations + 1;
  }

  void report(int number, const Table& contrasts, JdeFit& fit) const {
    fit.hrfs.row(number) = hrf_;
    std::copy_n(covariance_.data(), covariance_.size(), &fit.hrf_covariances(number, 0));
    for (int j = 0; j < voxels_.size(); ++j) {
      for (int m = 0; m < conditions_; ++m) {
        fit.levels(voxels_[j], m) = classes_[m].mean[j];
        fit.activation(voxels_[j], m) = classes_[m].activation(j);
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
  const double* scores_of(int j) const { return data_.scores.row(voxels_[j]).data(); }

  void set_noise(int j, double residual) {
    noise_[j] = std::max(residual, kLeastNoise * data_.energies[voxels_[j]]) / data_.freedom;
  }

  // The expected products of the conditions' responses with each other, by noise group, and with the series.
  void update_products() {
    const Table second = covariance_ + hrf_.lazyProduct(hrf_.transpose());
    for (int group = 0; group < count_of(grams_); ++group) {
      if (grams_[group].size() > 0) regressors_.of_conditions(group, second, grams_[group]);
    }
    projected_.resize(voxels_.size(), conditions_);
    for (int j = 0; j < voxels_.size(); ++j)
      multiply(scores_of(j), conditions_, basis_, hrf_.data(), &projected_(j, 0));
  }

  // The root of the harmonic mean of the variances of condition m's least-squares levels.
  double typical_error(int m) const {
    double precision = 0;
    for (int j = 0; j < voxels_.size(); ++j) precision += gram_of(j)(m, m) / noise_[j];
    return std::sqrt(voxels_.size() / precision);
  }

  void start_levels() {
    update_products();
    std::vector<Table> inverses = grams_;
    for (Table& inverse : inverses) {
      inverse.diagonal() *= 1.01;  // a ridge, for conditions that are nearly collinear
      invert(inverse);
    }
    Table levels(conditions_, voxels_.size());
    for (int j = 0; j < voxels_.size(); ++j) {
      const Values u = projected_.row(j);
      levels.col(j) = inverses[data_.groups[voxels_[j]]].lazyProduct(u);
      set_noise(j, data_.energies[voxels_[j]] - u.dot(levels.col(j)));
    }
    for (int m = 0; m < conditions_; ++m)
      classes_.emplace_back(levels.row(m), typical_error(m), neighbours_, data_.independence);
  }

  // Updates levels, labels, noise and mixtures. Returns the levels' relative change.
  double update_levels() {
    Table levels(kVoxelLanes, conditions_), fitted(kVoxelLanes, conditions_);
    Values precisions = Values::Zero(conditions_);
    double change = 0, size = 0;
    for (int round = 0; round < VoxelLanes::rounds(voxels_.size()); ++round) {
      if (round % kPollEvery == 0) task_.poll();
      const VoxelLanes lanes(round, voxels_.size());
      change += update_voxels(lanes, levels, fitted);
      for (int k = 0; k < lanes.count; ++k) {
        const int j = lanes.voxel[k];
        const Table& gram = gram_of(j);
        double residual = data_.energies[voxels_[j]];
        for (int m = 0; m < conditions_; ++m) {
          residual +=
              gram(m, m) * classes_[m].variance[j] + levels(k, m) * (fitted(k, m) - 2 * projected_(j, m));
          size += square(levels(k, m)) + noise_[j] / gram(m, m);
        }
        set_noise(j, residual);
        precisions += gram.diagonal() * (1 / noise_[j]);
      }
    }
    for (int m = 0; m < conditions_; ++m) classes_[m].refit(std::sqrt(voxels_.size() / precisions[m]));
    return std::sqrt(change / size);
  }

  // One condition after another, each given the others' levels. Leaves each lane's levels, and their
  // product with its Gram matrix, and returns the sum of the squared steps.
  double update_voxels(const VoxelLanes& lanes, Table& levels, Table& fitted) {
    const double* grams[kVoxelLanes];
    double inverse_noise[kVoxelLanes], measured[kVoxelLanes], precisions[kVoxelLanes], change = 0;
    for (int k = 0; k < lanes.count; ++k) {
      const int j = lanes.voxel[k];
      grams[k] = gram_of(j).data(), inverse_noise[k] = 1 / noise_[j];
      for (int m = 0; m < conditions_; ++m) levels(k, m) = classes_[m].mean[j];
      multiply(grams[k], conditions_, conditions_, &levels(k, 0), &fitted(k, 0));
    }
    for (int m = 0; m < conditions_; ++m) {
      for (int k = 0; k < lanes.count; ++k) {
        const double own = grams[k][m * conditions_ + m];
        measured[k] = levels(k, m) + (projected_(lanes.voxel[k], m) - fitted(k, m)) / own;
        precisions[k] = own * inverse_noise[k];
      }
      classes_[m].observe(lanes, measured, precisions);
      for (int k = 0; k < lanes.count; ++k) {
        const double level = classes_[m].mean[lanes.voxel[k]], step = level - levels(k, m);
        levels(k, m) = level;
        fitted.row(k) += step * Eigen::RowVectorXd::Map(grams[k] + m * conditions_, conditions_);
        change += square(step);
      }
    }
    return change;
  }

  // The levels' second moments for each noise group, and their products with the scores.
  void gather_levels() {
    for (int group = 0; group < count_of(grams_); ++group)
      moments_[group].setZero(grams_[group].rows(), grams_[group].cols());
    pull_.setZero(basis_);
    Values levels(conditions_), weights(conditions_);
    for (int j = 0; j < voxels_.size(); ++j) {
      const double precision = 1 / noise_[j];
      Table& moments = moments_[data_.groups[voxels_[j]]];
      for (int m = 0; m < conditions_; ++m) {  // only the lower triangle is read
        weights[m] = precision * (levels[m] = classes_[m].mean[j]);
        for (int n = 0; n <= m; ++n) moments(m, n) += weights[m] * levels[n];
        moments(m, m) += precision * classes_[m].variance[j];
      }
      add_rows(scores_of(j), conditions_, basis_, weights.data(), pull_.data());
    }
  }

  double update_hrf() {
    gather_levels();
    covariance_.setZero();
    for (int group = 0; group < count_of(grams_); ++group) {
      if (moments_[group].size() > 0) regressors_.add_of_basis(group, moments_[group], covariance_);
    }
    const Eigen::ArrayXd variances = prior_.shape_variances.array() + roughness_;
    covariance_ /= redundancy_;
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
    update_products();
    return std::sqrt(quadratic_form(prior_.metric, hrf_ - before));
  }

  const JdeData& data_;
  const RegressorGrams& regressors_;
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
  Table projected_;  // voxels x conditions: the products of the responses with the series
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
  const RegressorGrams grams(data.grams, static_cast<int>(basis));
  std::atomic<int> done{0};
  task.stage("Estimating HRFs");
  task.for_each(members.size(), 1, [&](int k) {
    if (!starts.row(k).isZero(0)) {
      Parcel parcel(data, grams, prior, members[k], within(neighbours, labels, members[k]), starts.row(k),
                    data.redundancies[k], task);
      fit.iterations[k] = parcel.solve(max_iterations);
      parcel.report(k, contrasts, fit);
    }
    task.progress(static_cast<double>(done += members[k].size()) / count_of(labels));
  });
  return fit;
}

}  // namespace brainform::hemo
