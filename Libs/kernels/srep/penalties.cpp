#include "srep/penalties.h"

namespace brainform {
namespace {

Vec3 between_tips(const Patch& patch, double u, double v) {
  const int far = patch.side();
  const auto tip = [&](int a, int b) -> Vec3 { return patch.base(a, b) + patch.spoke(a, b); };
  return (1 - u) * ((1 - v) * tip(0, 0) + v * tip(0, far)) + u * ((1 - v) * tip(far, 0) + v * tip(far, far));
}

}  // namespace

// Eqs. 14 and 15 at the middle of one part of the patch. Their numerator is the length times the
// direction's derivative, so the eigenvalues include the length already.
double Penalties::overlap(int u, int v, double offset_share) const {
  const Patch& p = patch_;
  const Vec3 direction =
      (p.direction(u, v) + p.direction(u + 1, v) + p.direction(u, v + 1) + p.direction(u + 1, v + 1))
          .normalized();
  const double length =
      (p.length(u, v) + p.length(u + 1, v) + p.length(u, v + 1) + p.length(u + 1, v + 1)) / 4;
  Eigen::Matrix<double, 2, 3> q, turn;  // by the two diagonals: eigenvalues do not depend on the coordinates
  for (int k = 0; k < 2; ++k) {
    const Vec3 move = p.base(u + 1, v + k) - p.base(u, v + 1 - k) +
                      offset_share * (p.spoke(u + 1, v + k) - p.spoke(u, v + 1 - k));
    q.row(k) = move.dot(direction) * direction - move;
    turn.row(k) = (1 - offset_share) * length * (p.direction(u + 1, v + k) - p.direction(u, v + 1 - k));
  }
  const Eigen::Matrix2d metric = q * q.transpose();
  if (!(metric.determinant() > 1e-12 * square(metric.trace()))) return 0.0;
  const Eigen::Matrix2d shape = turn * q.transpose() * metric.inverse();
  const double mean = shape.trace() / 2, discriminant = square(mean) - shape.determinant();
  return discriminant < 0 ? 0.0 : std::max(mean + std::sqrt(discriminant) - 1, 0.0);
}

Vec3 Penalties::of_cell(const SRep& srep, int cell) {
  patch_.fill(srep, cell);
  const int side = patch_.side();
  // Eq. 14 is singular at the fold, so there the sheet is replaced by the level surface a quarter of the way
  // out.
  const double offset_share = srep.grid.beside_crest(cell % (srep.grid.width() - 1)) ? 0.25 : 0.0;
  Vec3 sum = Vec3::Zero();
  for (int u = 0; u <= side; ++u) {
    for (int v = 0; v <= side; ++v) {
      const double share = (u % side ? 1.0 : 0.5) * (v % side ? 1.0 : 0.5);  // cells share their borders
      const DistanceImage::Sample sample = image_.at(patch_.base(u, v) + patch_.spoke(u, v));
      const double flat = image_.at(between_tips(patch_, 1.0 * u / side, 1.0 * v / side)).distance;
      sum[0] += share * (square(sample.distance) + square(flat)) / 2;
      sum[1] += share * (1 - sample.normal.dot(patch_.direction(u, v)));
      if (u < side && v < side) sum[2] += overlap(u, v, offset_share);
    }
  }
  return sum / square(side);
}

Vec3 Penalties::of_srep(const SRep& srep, Task& task) {
  const Grid& grid = srep.grid;
  Vec3 sum = Vec3::Zero();
  for (int cell = 0; cell < grid.cell_count(); ++cell) {
    task.poll();
    sum += of_cell(srep, cell);
  }
  return sum / grid.cell_count();
}

}  // namespace brainform
