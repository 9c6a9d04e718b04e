#include "hemo/igmm.h"

namespace brainform::hemo {
namespace {

struct Point {
  double x, y;
};

// Weighted sums of 1, x, y, xx, xy and yy; a column for each class.
using Moments = Eigen::Array<double, 6, 2>;

// One class's share times its density, as a logarithm.
class Component {
 public:
  Component(const double* sums, double voxels, double ridge) {
    const double weight = std::max(sums[0], 1e-300);
    mean_ = {sums[1] / weight, sums[2] / weight};
    const double xx = sums[3] / weight - square(mean_.x) + ridge,
                 yy = sums[5] / weight - square(mean_.y) + ridge;
    const double xy = sums[4] / weight - mean_.x * mean_.y, determinant = xx * yy - xy * xy;
    xx_ = -0.5 * yy / determinant;
    xy_ = xy / determinant;
    yy_ = -0.5 * xx / determinant;
    peak_ = std::log(weight / (voxels * 2 * kPi * std::sqrt(determinant)));
  }

  double operator()(const Point& point) const {
    const double x = point.x - mean_.x, y = point.y - mean_.y;
    return peak_ + x * (xx_ * x + xy_ * y) + yy_ * y * y;
  }

 private:
  Point mean_;
  double xx_, xy_, yy_, peak_;
};

class Mixture final : public Criterion {
 public:
  Mixture(const Table& features, const Values& weights, double ridge, double size_cost)
      : parcels_(features.rows()), ridge_(ridge), size_cost_(size_cost) {
    for (int j = 0; j < count_of(parcels_); ++j) {
      const double x = features(j, 0), y = features(j, 1);
      const Eigen::Array<double, 6, 1> powers(1, x, y, x * x, x * y, y * y);
      parcels_[j].points = {{x, y}};
      parcels_[j].moments.col(0) = (1 - weights[j]) * powers;
      parcels_[j].moments.col(1) = weights[j] * powers;
      parcels_[j].likelihood = likelihood(parcels_[j], {});
    }
  }

  double cost(int a, int b, int) const override {
    const Parcel &first = parcels_[a], &second = parcels_[b];
    return first.likelihood + second.likelihood - likelihood(first, second) +
           size_cost_ * (count_of(first.points) + count_of(second.points));
  }

  void absorb(int kept, int gone) override {
    Parcel &first = parcels_[kept], &second = parcels_[gone];
    first.likelihood = likelihood(first, second);
    first.moments += second.moments;
    first.points.insert(first.points.end(), second.points.begin(), second.points.end());
    second = {};
  }

 private:
  struct Parcel {
    std::vector<Point> points;
    Moments moments = Moments::Zero();
    double likelihood = 0;
  };

  double likelihood(const Parcel& a, const Parcel& b) const {
    const Moments moments = a.moments + b.moments;
    const double voxels = count_of(a.points) + count_of(b.points);
    const Component inactive(&moments(0, 0), voxels, ridge_), active(&moments(0, 1), voxels, ridge_);
    double sum = 0, product = 1;  // of factors from 1 to 2, so that one logarithm serves many voxels
    for (const Parcel* parcel : {&a, &b}) {
      for (const Point& point : parcel->points) {
        const double first = inactive(point), second = active(point);
        sum += std::max(first, second);
        product *= 1 + std::exp(-std::min(std::abs(first - second), 40.0));
        if (product < 1e300) continue;
        sum += std::log(product);
        product = 1;
      }
    }
    return sum + std::log(product);
  }

  std::vector<Parcel> parcels_;
  const double ridge_, size_cost_;
};

}  // namespace

Indices merge_igmm(const Table& features, const Values& weights, const Edges& edges, int count, double ridge,
                   double size_cost, Task& task) {
  require(features.cols() == 2 && features.allFinite(), "each voxel needs two finite features");
  require(weights.size() == features.rows() && (weights.array() >= 0 && weights.array() <= 1).all(),
          "each voxel needs a weight from 0 to 1");
  require(ridge > 0, "the ridge must be positive");
  Mixture mixture(features, weights, ridge, size_cost);
  return agglomerate(edges, singletons(features.rows()), mixture, count, kInfinity, task);
}

}  // namespace brainform::hemo
