#include "mesh/area_vectors.h"

#include "mesh/prefetch.h"

namespace brainform {

Points area_vectors(const Eigen::Ref<const Points>& vertices, const Eigen::Ref<const Faces>& faces) {
  require(faces.rows() > 0 && faces.minCoeff() >= 0 && faces.maxCoeff() < vertices.rows(),
          "a vertex index is out of range");
  Points vectors(faces.rows(), 3);
  for (int face = 0; face < faces.rows(); ++face) {
    prefetch_corners(faces, face, vertices.data(), vertices.outerStride());
    const Vec3 a = vertices.row(faces(face, 0)), b = vertices.row(faces(face, 1)),
               c = vertices.row(faces(face, 2));
    vectors.row(face) = 0.5 * (b - a).cross(c - a);
  }
  return vectors;
}

}  // namespace brainform
