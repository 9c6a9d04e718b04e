#include "mesh/locality.h"

#include <cmath>
#include <cstdlib>

#include "core/simd.h"
#include "mesh/adjacency.h"

namespace brainform {
namespace {

constexpr int kFitsInCache = 20000;  // vertices
constexpr int kAhead = 8;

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
  const int count = given.vertex_count();
  const Fans fans = vertex_fans(given.faces, count);
  renumbered_ = {Points(count, 3), Faces(given.face_count(), 3)};
  numbers_.assign(count, -1);
  std::vector<int> queue(count + 1);
  int queued = 0, faces = 0;
  const auto number_of = [&](int vertex) {
    const bool fresh = numbers_[vertex] < 0;
    queue[queued] = vertex;
    const int number = numbers_[vertex] = fresh ? queued : numbers_[vertex];
    queued += fresh;
    return number;
  };
  for (int seed = 0, visited = 0; seed < count; ++seed) {
    for (number_of(seed); visited < queued; ++visited) {
      if (visited + 3 * kAhead < queued) {  // each read leads to the next
        BRAINFORM_PREFETCH(&fans.start[queue[visited + 3 * kAhead]]);
        BRAINFORM_PREFETCH(fans[queue[visited + 2 * kAhead]].first);
        BRAINFORM_PREFETCH(fans[queue[visited + 2 * kAhead]].last);
        for (const auto& wedge : fans[queue[visited + kAhead]]) BRAINFORM_PREFETCH(&numbers_[wedge.next]);
      }
      for (const auto& wedge : fans[queue[visited]]) {
        const int next = number_of(wedge.next), previous = number_of(wedge.previous);
        if (std::min(next, previous) > visited) renumbered_.faces.row(faces++) << visited, next, previous;
      }
    }
  }
  require(faces == given.face_count(), "a triangle repeats a vertex");
  for (int vertex = 0; vertex < count; ++vertex)
    renumbered_.vertices.row(vertex) = given.vertices.row(queue[vertex]);
}

}  // namespace brainform
