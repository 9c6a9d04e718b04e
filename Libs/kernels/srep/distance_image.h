// A signed distance image whose voxels are computed when they are first read. One thread may use it.
#pragma once

#include "srep/boundary.h"

namespace brainform {

class DistanceImage {
 public:
  struct Sample {
    double distance;
    Vec3 normal;  // the unit gradient, smoothed as the boundary's normals are
  };

  explicit DistanceImage(const Boundary& boundary);
  // Trilinear within the image, and exact beyond it.
  Sample at(const Vec3& point);

 private:
  Eigen::Vector4f exact(const Vec3& point) const;

  const Boundary& boundary_;
  double spacing_;
  Vec3 origin_;
  Eigen::Array3i shape_;
  std::vector<int> slots_;  // each voxel's place in `known_`, or -1
  std::vector<Eigen::Vector4f> known_;
};

}  // namespace brainform
