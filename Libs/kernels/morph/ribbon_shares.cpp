#include "morph/ribbon_shares.h"

#include <Eigen/LU>

namespace brainform::morph {
namespace {

constexpr int kPrismGrain = 4096;
// Moves the samples off any plane that a regular mesh may lie in, where two prisms would both claim them.
const Vec3 kSampleOffset(1.1e-6, 1.7e-6, 2.3e-6);

// Columns 0 to 2 are the inner triangle, and 3 to 5 the outer one. Any four in a row make a tetrahedron. With
// the vertices in ascending order, neighbouring prisms split their common side alike, and so leave no gap.
using PrismCorners = Eigen::Matrix<double, 3, 6>;
using Cell = Eigen::Array3i;

// The first and the last whole position within the points' bounding box, and within [0, size).
template <class Corners>
std::pair<Cell, Cell> samples_among(const Corners& corners, const Eigen::Array3d& size) {
  return {corners.rowwise().minCoeff().array().ceil().max(0.0).min(size).template cast<int>(),
          corners.rowwise().maxCoeff().array().floor().max(-1.0).min(size - 1).template cast<int>()};
}

// Calls visit(position, barycentric coordinates) for each whole position in the tetrahedron.
template <class Visit>
void scan_tetrahedron(const Eigen::Matrix<double, 3, 4>& corners, const Eigen::Array3d& size,
                      const Visit& visit) {
  const Eigen::Matrix3d edges = corners.rightCols<3>().colwise() - corners.col(0);
  if (std::abs(edges.determinant()) < 1e-12) return;
  Eigen::Matrix<double, 4, 3> slopes;
  slopes.bottomRows<3>() = edges.inverse();
  slopes.row(0) = -slopes.bottomRows<3>().colwise().sum();
  const auto [low, high] = samples_among(corners, size);
  for (int z = low[2]; z <= high[2]; ++z) {
    for (int y = low[1]; y <= high[1]; ++y) {
      Eigen::Vector4d weights = slopes * (Vec3(low[0], y, z) - corners.col(0)) + Eigen::Vector4d::UnitX();
      for (int x = low[0]; x <= high[0]; ++x, weights += slopes.col(0)) {
        if (weights.minCoeff() >= 0) visit(Cell(x, y, z), weights);
      }
    }
  }
}

}  // namespace

RibbonShares ribbon_shares(const Mesh& inner, const Points& outer, const std::array<int, 3>& shape,
                           int samples, Task& task) {
  const Eigen::Array3d voxels(shape[0], shape[1], shape[2]), size = samples * voxels;
  require(outer.rows() == inner.vertex_count() && outer.allFinite(), "the surfaces do not match");
  require(samples > 0 && (voxels > 0).all() && voxels.prod() < std::numeric_limits<int>::max() &&
              size.maxCoeff() < std::numeric_limits<int>::max(),
          "the image's size is out of range");
  const Vec3 first_sample = Vec3::Constant((samples - 1) / 2.0) + kSampleOffset;
  const double sample_share = 1.0 / (samples * samples * samples);

  std::vector<RibbonShares> parts(inner.face_count() / kPrismGrain + 1);
  task.for_chunks(inner.face_count(), kPrismGrain, [&](int begin, int end, int) {
    RibbonShares& part = parts[begin / kPrismGrain];
    std::vector<std::array<float, 3>> box;  // for each voxel about the prism, its three vertices' shares
    for (int face = begin; face < end; ++face) {
      std::array<int, 3> ends{inner.faces(face, 0), inner.faces(face, 1), inner.faces(face, 2)};
      std::sort(ends.begin(), ends.end());
      PrismCorners prism;
      for (int k = 0; k < 3; ++k) {
        prism.col(k) = samples * inner.point(ends[k]) + first_sample;
        prism.col(k + 3) = samples * Vec3(outer.row(ends[k])) + first_sample;
      }
      const auto [low, high] = samples_among(prism, size);
      if ((low > high).any()) continue;
      const Cell origin = low / samples, extent = high / samples - origin + 1;
      box.assign(extent.prod(), {0, 0, 0});
      for (int first = 0; first < 3; ++first) {
        scan_tetrahedron(prism.middleCols<4>(first), size, [&](const Cell& at, const auto& weights) {
          const Cell cell = at / samples - origin;
          auto& shares = box[cell[0] + extent[0] * (cell[1] + extent[1] * cell[2])];
          for (int k = 0; k < 4; ++k) shares[(first + k) % 3] += float(sample_share * weights[k]);
        });
      }
      for (int place = 0; place < count_of(box); ++place) {
        for (int k = 0; k < 3; ++k) {
          if (box[place][k] == 0) continue;
          const int row = place / extent[0];
          const Cell cell = origin + Cell(place % extent[0], row % extent[1], row / extent[1]);
          part.voxels.push_back(cell[0] + shape[0] * (cell[1] + shape[1] * cell[2]));
          part.vertices.push_back(ends[k]);
          part.shares.push_back(box[place][k]);
        }
      }
    }
  });
  RibbonShares all;
  for (const RibbonShares& part : parts) {
    all.voxels.insert(all.voxels.end(), part.voxels.begin(), part.voxels.end());
    all.vertices.insert(all.vertices.end(), part.vertices.begin(), part.vertices.end());
    all.shares.insert(all.shares.end(), part.shares.begin(), part.shares.end());
  }
  return all;
}

}  // namespace brainform::morph
