// A triangle mesh and its first-order geometry.
#pragma once

#include "core/types.h"

namespace brainform {

struct Mesh {
  Points vertices;  // (n, 3)
  Faces faces;      // (m, 3), anticlockwise seen from outside

  int vertex_count() const { return static_cast<int>(vertices.rows()); }
  int face_count() const { return static_cast<int>(faces.rows()); }
  Vec3 point(int vertex) const { return vertices.row(vertex); }
  Vec3 corner(int face, int k) const { return vertices.row(faces(face, k)); }
  // The face's normal, as long as the face's area.
  Vec3 area_vector(int face) const {
    return 0.5 * (corner(face, 1) - corner(face, 0)).cross(corner(face, 2) - corner(face, 0));
  }
};

// Refuses an empty mesh, coordinates that are not finite and indices out of range.
Mesh checked_mesh(Points vertices, Faces faces);

double total_area(const Mesh& mesh);

// (n): a third of the area of the faces around each vertex.
Values vertex_areas(const Mesh& mesh);

// (n, 3): unit normals, weighted by corner angle. Zero where a vertex has no face with an area.
Points vertex_normals(const Mesh& mesh);

}  // namespace brainform
