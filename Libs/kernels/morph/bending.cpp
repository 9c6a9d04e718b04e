#include "morph/bending.h"

namespace brainform::morph {

Bending::Bending(const Level& level)
    : level_(level), twins_(twin_half_edges(level.faces, level.vertex_count())) {
  const auto length = [&](int half) { return level.shapes[half / 3].side[(half + 2) % 3]; };
  for (int half = 0; half < count_of(twins_); ++half) {
    const int twin = twins_[half];
    require(twin >= 0, "the surface is not closed");
    weights_.push_back(3 * length(half) * length(twin) /
                       (level.shapes[half / 3].area + level.shapes[twin / 3].area));
  }
}

double Bending::evaluate(const Values& x, double strength, Values& gradient) const {
  const Faces& faces = level_.faces;
  const auto side = [&](int face, int k) -> Vec3 {
    return point_of(x, faces(face, (k + 2) % 3)) - point_of(x, faces(face, (k + 1) % 3));
  };
  std::vector<Vec3> normals(faces.rows());
  std::vector<double> sizes(faces.rows());
  for (int face = 0; face < faces.rows(); ++face) {
    const Vec3 normal = side(face, 0).cross(side(face, 1));
    sizes[face] = normal.norm();
    normals[face] = normal / sizes[face];
  }
  double energy = 0.0;
  for (int face = 0; face < faces.rows(); ++face) {
    Vec3 pull = Vec3::Zero();
    for (int half = 3 * face; half < 3 * face + 3; ++half) {
      const Vec3& other = normals[twins_[half] / 3];
      energy += weights_[half] * (1 - normals[face].dot(other)) / 2;
      pull -= weights_[half] * other;
    }
    const Vec3 turn = strength / sizes[face] * (pull - pull.dot(normals[face]) * normals[face]);
    for (int k = 0; k < 3; ++k) point_of(gradient, faces(face, k)) += turn.cross(side(face, k));
  }
  return strength * energy;
}

}  // namespace brainform::morph
