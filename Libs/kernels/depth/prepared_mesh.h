// A closed surface made ready for depth: centred, wound outward, finely meshed and numbered for locality.
#pragma once

#include "core/task.h"
#include "mesh/adjacency.h"
#include "mesh/box_tree.h"
#include "mesh/mesh.h"

namespace brainform::depth {

struct PreparedMesh {
  // The faces must be wound alike, in either direction. Tolerances are stated for an adult's cortex in
  // millimetres, and multiplied by `unit`.
  PreparedMesh(Mesh mesh, double unit, Task& task);

  int size() const { return count_of(points); }
  float distance(int a, int b) const { return (points[a] - points[b]).norm(); }
  // Where rays start and end, clear of the vertex's own faces.
  Vec3f lifted(int vertex) const { return points[vertex] + 0.02f * unit * normals[vertex]; }
  // False if a ray from the vertex along `arm` certainly enters the surface at once.
  bool faces_toward(int vertex, const Vec3f& arm, float length) const {
    return normals[vertex].dot(arm) >= horizons[vertex] * length;
  }

  float unit;
  Vec3 centre;                  // subtracted from every coordinate
  std::vector<int> renumbered;  // the new number of each vertex of the input
  std::vector<Vec3f> points, normals;
  Points exact;  // the points as given
  std::vector<float> horizons;
  Faces faces;
  MortonOrder face_order;  // only its codes: the faces lie in that order
  Fans fans;
};

}  // namespace brainform::depth
