#include "srep/curvature.h"

namespace brainform {

Table principal_curvatures(const Mesh& mesh, const Points& normals) {
  std::vector<Eigen::Matrix3d> sums(mesh.vertex_count(), Eigen::Matrix3d::Zero());
  for (int face = 0; face < mesh.face_count(); ++face) {
    const Vec3 normal = mesh.area_vector(face).normalized();
    Eigen::Matrix3d turning = Eigen::Matrix3d::Zero();  // the normals' gradient, times a third of the area
    for (int k = 0; k < 3; ++k) {
      const Vec3 rise = normal.cross(mesh.corner(face, (k + 2) % 3) - mesh.corner(face, (k + 1) % 3));
      turning += rise * normals.row(mesh.faces(face, k)) / 6;
    }
    for (int k = 0; k < 3; ++k) sums[mesh.faces(face, k)] += (turning + turning.transpose()) / 2;
  }
  const Values areas = vertex_areas(mesh);
  Table curvatures(mesh.vertex_count(), 2);
  for (int i = 0; i < mesh.vertex_count(); ++i) {
    const Eigen::Matrix3d flatten = Eigen::Matrix3d::Identity() - normals.row(i).transpose() * normals.row(i);
    const Eigen::Matrix3d shape = flatten * sums[i] * flatten / std::max(areas[i], 1e-300);
    const double mean = shape.trace() / 2,
                 spread = std::sqrt(std::max(shape.squaredNorm() / 2 - square(mean), 0.0));
    curvatures.row(i) << mean + spread, mean - spread;
  }
  return curvatures;
}

}  // namespace brainform
