#include "srep/diffusion.h"

#include <Eigen/SparseCholesky>

namespace brainform {
namespace {

// The face's part of L. Giving a sliver a little area keeps the matrix finite and positive semi-definite.
Eigen::Matrix3d stiffness(const Mesh& mesh, int face) {
  Eigen::Matrix3d sides;
  for (int k = 0; k < 3; ++k) sides.col(k) = mesh.corner(face, (k + 2) % 3) - mesh.corner(face, (k + 1) % 3);
  const double area = std::max({mesh.area_vector(face).norm(), 1e-6 * sides.squaredNorm(), 1e-300});
  return sides.transpose() * sides / (4 * area);
}

void orthonormalise(Table& basis, const Values& areas) {
  for (int k = 0; k < basis.cols(); ++k) {
    Values column = basis.col(k);
    column.array() -= areas.dot(column) / areas.sum();
    for (int j = 0; j < k; ++j) column -= areas.cwiseProduct(column).dot(basis.col(j)) * basis.col(j);
    basis.col(k) = column / std::sqrt(std::max(areas.dot(column.cwiseAbs2()), 1e-300));
  }
}

}  // namespace

struct Diffusion::Factor : Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> {};

Diffusion::Diffusion() = default;
Diffusion::~Diffusion() = default;

void Diffusion::prepare(const Mesh& mesh, const Mesh& angles, double time) {
  const int count = mesh.vertex_count();
  areas_ = vertex_areas(mesh).cwiseMax(1e-9 * total_area(mesh) / count);
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(count + 6 * mesh.faces.rows());
  for (int i = 0; i < count; ++i) entries.emplace_back(i, i, areas_[i]);
  for (int face = 0; face < mesh.face_count(); ++face) {
    const Eigen::Matrix3d part = time * stiffness(angles, face);
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) {
        const int row = mesh.faces(face, a), column = mesh.faces(face, b);
        if (row >= column) entries.emplace_back(row, column, part(a, b));
      }
    }
  }
  Eigen::SparseMatrix<double> matrix(count, count);
  matrix.setFromTriplets(entries.begin(), entries.end());
  if (!factor_) {
    factor_ = std::make_unique<Factor>();
    factor_->analyzePattern(matrix);
  }
  factor_->factorize(matrix);
  require(factor_->info() == Eigen::Success, "the surface has no area");
}

Table Diffusion::step(const Table& values) const {
  Table result(values.rows(), values.cols());
  for (int k = 0; k < values.cols(); ++k) {
    const Values load = areas_.cwiseProduct(values.col(k)), solved = factor_->solve(load);
    result.col(k) = solved;
  }
  return result;
}

SlowModes slow_modes(const Mesh& mesh, Task& task) {
  constexpr int kModes = 6, kRounds = 8;
  task.stage("finding the long axis");
  Diffusion diffusion;
  diffusion.prepare(mesh, mesh, 100.0);
  SlowModes modes{Table(mesh.vertex_count(), kModes), Table::Zero(kModes, kModes)};
  for (int i = 0; i < mesh.vertex_count(); ++i) {
    const Vec3 p = mesh.point(i);
    modes.basis.row(i) << p[0], p[1], p[2], p[0] * (p[0] + p[1]), p[1] * (p[1] + p[2]), p[0] * p[2];
  }
  for (int round = 0; round < kRounds; ++round) {
    task.progress(1.0 * round / kRounds);
    modes.basis = diffusion.step(modes.basis);
    orthonormalise(modes.basis, diffusion.areas());
  }
  for (int face = 0; face < mesh.face_count(); ++face) {
    Eigen::Matrix<double, 3, kModes> corners;
    for (int k = 0; k < 3; ++k) corners.row(k) = modes.basis.row(mesh.faces(face, k));
    modes.laplacian += corners.transpose().lazyProduct((stiffness(mesh, face) * corners).eval());
  }
  return modes;
}

Points blurred_normals(const Mesh& mesh, double deviation) {
  require(deviation >= 0 && deviation < kInfinity, "the blur must not be negative");
  if (deviation == 0) return vertex_normals(mesh);
  Diffusion diffusion;
  diffusion.prepare(mesh, mesh, square(deviation) / 4);
  Points normals = diffusion.step(diffusion.step(vertex_normals(mesh)));
  for (int i = 0; i < mesh.vertex_count(); ++i) normals.row(i).normalize();
  return normals;
}

}  // namespace brainform
