#include "mesh/locality.h"

#include <cmath>
#include <cstdlib>

#include "mesh/adjacency.h"

namespace brainform {
namespace {

constexpr int kFitsInCache = 20000;  // vertices

// A sweep over a surface, slice by slice, has neighbours about the root of the vertex count apart.
bool is_scattered(const Mesh& mesh) {
  double gaps = 0;
  const int* at = mesh.faces.data();
  for (int corner = 1; corner < count_of(mesh.faces); ++corner) gaps += std::abs(at[corner] - at[corner - 1]);
  return mesh.vertex_count() > kFitsInCache &&
         gaps / count_of(mesh.faces) > 10 * std::sqrt(mesh.vertex_count());
}

}  // namespace

// Breadth first, with each face placed when its first vertex is visited.
LocalMesh::LocalMesh(const Mesh& given) : given_(given) {
  if (!is_scattered(given)) return;
  const Lists corners = vertex_corners(given.faces, given.vertex_count());
  renumbered_ = {Points(given.vertex_count(), 3), Faces(given.face_count(), 3)};
  numbers_.assign(given.vertex_count(), -1);
  std::vector<int> queue;
  const auto number_of = [&](int vertex) {
    if (numbers_[vertex] < 0) {
      numbers_[vertex] = count_of(queue);
      queue.push_back(vertex);
    }
    return numbers_[vertex];
  };
  std::vector<bool> placed(given.face_count());
  for (int seed = 0, visited = 0, faces = 0; seed < given.vertex_count(); ++seed) {
    for (number_of(seed); visited < count_of(queue); ++visited) {
      renumbered_.vertices.row(visited) = given.vertices.row(queue[visited]);
      for (const int corner : corners[queue[visited]]) {
        if (placed[corner / 3]) continue;
        placed[corner / 3] = true;
        for (int k = 0; k < 3; ++k) renumbered_.faces(faces, k) = number_of(given.faces(corner / 3, k));
        ++faces;
      }
    }
  }
}

}  // namespace brainform
