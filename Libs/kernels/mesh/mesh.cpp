#include "mesh/mesh.h"

namespace brainform {

Mesh checked_mesh(Points vertices, Faces faces) {
  require(faces.rows() > 0, "the mesh has no triangles");
  require(vertices.allFinite(), "the mesh has coordinates that are not finite");
  require(faces.minCoeff() >= 0 && faces.maxCoeff() < vertices.rows(), "a vertex index is out of range");
  return {std::move(vertices), std::move(faces)};
}

double total_area(const Mesh& mesh) {
  double area = 0.0;
  for (int face = 0; face < mesh.face_count(); ++face) area += mesh.area_vector(face).norm();
  return area;
}

Values vertex_areas(const Mesh& mesh) {
  Values areas = Values::Zero(mesh.vertex_count());
  for (int face = 0; face < mesh.face_count(); ++face) {
    const double third = mesh.area_vector(face).norm() / 3;
    for (int k = 0; k < 3; ++k) areas[mesh.faces(face, k)] += third;
  }
  return areas;
}

Points vertex_normals(const Mesh& mesh) {
  Points normals = Points::Zero(mesh.vertex_count(), 3);
  for (int face = 0; face < mesh.face_count(); ++face) {
    const Vec3 normal = mesh.area_vector(face);
    const double area = normal.norm();
    if (area == 0) continue;
    for (int k = 0; k < 3; ++k) {
      const Vec3 at = mesh.corner(face, k);
      const double cosine = (mesh.corner(face, (k + 1) % 3) - at).dot(mesh.corner(face, (k + 2) % 3) - at);
      normals.row(mesh.faces(face, k)) += std::atan2(2 * area, cosine) / area * normal;
    }
  }
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) normals.row(vertex).normalize();
  return normals;
}

}  // namespace brainform
