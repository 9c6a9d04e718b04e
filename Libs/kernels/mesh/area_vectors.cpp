#include "mesh/area_vectors.h"

#include "mesh/prefetch.h"

namespace brainform {
namespace {

// Calls visit(face, its first corner, its area vector).
template <class Visit>
void visit_faces(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces,
                 const Visit& visit) {
  require(faces.rows() > 0 && faces.minCoeff() >= 0 && faces.maxCoeff() < vertices.rows(),
          "a vertex index is out of range");
  for (int face = 0; face < faces.rows(); ++face) {
    prefetch_corners(faces, face, vertices.data(), vertices.outerStride());
    const Vec3 a = vertices.row(faces(face, 0)), b = vertices.row(faces(face, 1)),
               c = vertices.row(faces(face, 2));
    visit(face, a, Vec3(0.5 * (b - a).cross(c - a)));
  }
}

}  // namespace

Points area_vectors(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces) {
  Points vectors(faces.rows(), 3);
  visit_faces(vertices, faces,
              [&](int face, const Vec3&, const Vec3& vector) { vectors.row(face) = vector; });
  return vectors;
}

double signed_volume(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces) {
  Vec3 centre = Vec3::Zero();
  for (const auto& vertex : vertices.rowwise()) centre += vertex;
  centre /= double(vertices.rows());
  double total = 0.0;
  visit_faces(vertices, faces,
              [&](int, const Vec3& corner, const Vec3& vector) { total += vector.dot(corner - centre); });
  return total / 3;
}

}  // namespace brainform
