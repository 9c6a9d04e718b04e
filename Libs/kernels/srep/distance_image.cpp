#include "srep/distance_image.h"

namespace brainform {

DistanceImage::DistanceImage(const Boundary& boundary) : boundary_(boundary) {
  constexpr double kVoxels = 1.5e6, kMargin = 0.05;
  const Points& vertices = boundary.mesh().vertices;
  const Vec3 low = vertices.colwise().minCoeff(), size = Vec3(vertices.colwise().maxCoeff()) - low;
  const Vec3 extent = size.array() + 2 * kMargin * size.maxCoeff();
  origin_ = low - (extent - size) / 2;
  spacing_ = std::cbrt(extent.prod() / kVoxels);
  require(std::isnormal(spacing_), "the surface has no size");
  shape_ = (extent / spacing_).array().cast<int>() + 1;
  slots_.assign(shape_.prod(), -1);
}

Eigen::Vector4f DistanceImage::exact(const Vec3& point) const {
  const Boundary::Foot foot = boundary_.foot(point);
  const Vec3 normal = boundary_.normal(foot).direction;
  return Eigen::Vector4d(normal[0], normal[1], normal[2], foot.distance).cast<float>();
}

DistanceImage::Sample DistanceImage::at(const Vec3& point) {
  const Eigen::Array3d place = (point - origin_) / spacing_;
  Eigen::Vector4f sum = Eigen::Vector4f::Zero();
  if ((place >= 0).all() && (place < shape_.cast<double>() - 1).all()) {
    const Eigen::Array3i low = place.cast<int>();
    const Eigen::Array3f far = (place - low.cast<double>()).cast<float>(), shares[2] = {1 - far, far};
    for (int corner = 0; corner < 8; ++corner) {
      const int i = corner >> 2, j = corner >> 1 & 1, k = corner & 1;
      int& slot = slots_[((low[0] + i) * shape_[1] + low[1] + j) * shape_[2] + low[2] + k];
      if (slot < 0) {
        slot = count_of(known_);
        known_.push_back(exact(origin_ + spacing_ * Vec3(low[0] + i, low[1] + j, low[2] + k)));
      }
      sum += shares[i][0] * shares[j][1] * shares[k][2] * known_[slot];
    }
  } else {
    sum = exact(point);
  }
  return {sum[3], sum.head<3>().cast<double>().normalized()};
}

}  // namespace brainform
