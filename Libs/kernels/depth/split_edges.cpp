#include "depth/split_edges.h"

#include "core/gather.h"
#include "mesh/adjacency.h"
#include "mesh/prefetch.h"

namespace brainform::depth {
namespace {

using Triangle = std::array<int, 3>;

std::vector<int> long_halves(const Mesh& mesh, const std::vector<int>& faces, double longest, Task& task) {
  return gather(task, count_of(faces), 16384, [&](int item, std::vector<int>& halves) {
    prefetch_corners(mesh.faces, faces[item], mesh.vertices.data(), 3);
    for (int k = 0; k < 3; ++k) {
      const Vec3 side = mesh.corner(faces[item], k) - mesh.corner(faces[item], (k + 1) % 3);
      if (side.squaredNorm() > square(longest)) halves.push_back(3 * faces[item] + k);
    }
  });
}

// Gives each long half-edge a new vertex, shared with every half-edge that joins the same pair.
std::vector<int> add_midpoints(Mesh& mesh, const std::vector<int>& halves) {
  const int* at = mesh.faces.data();
  std::vector<int> lower(halves.size()), higher(halves.size()), middle(halves.size(), -1);
  for (int k = 0; k < count_of(halves); ++k) {
    std::tie(lower[k], higher[k]) = std::minmax(at[halves[k]], at[next_corner(halves[k])]);
  }
  const Lists leaving = group_positions(lower.data(), count_of(lower), mesh.vertex_count());
  std::vector<int> last_to(mesh.vertex_count(), -1);
  int count = mesh.vertex_count();
  for (const int k : leaving.items) {
    int& last = last_to[higher[k]];
    middle[k] = last >= 0 && lower[last] == lower[k] ? middle[last] : count++;
    last = k;
  }
  mesh.vertices.conservativeResize(count, 3);
  for (int k = 0; k < count_of(halves); ++k) {
    mesh.vertices.row(middle[k]) = 0.5 * (mesh.point(lower[k]) + mesh.point(higher[k]));
  }
  return middle;
}

// `middle[k]` lies on the side that leaves corner k, or is -1.
void divide(const Mesh& mesh, Triangle corner, Triangle middle, std::vector<Triangle>& parts) {
  const auto count = std::count_if(middle.begin(), middle.end(), [](int vertex) { return vertex >= 0; });
  while (count < 3 && (middle[0] < 0 || middle[2] >= 0)) {
    std::rotate(corner.begin(), corner.begin() + 1, corner.end());
    std::rotate(middle.begin(), middle.begin() + 1, middle.end());
  }
  const auto [a, b, c] = corner;
  const auto [ab, bc, ca] = middle;
  if (count == 1) {
    parts = {{a, ab, c}, {ab, b, c}};
  } else if (count == 3) {
    parts = {{a, ab, ca}, {ab, b, bc}, {bc, c, ca}, {ab, bc, ca}};
  } else if ((mesh.point(a) - mesh.point(bc)).norm() < (mesh.point(c) - mesh.point(ab)).norm()) {
    parts = {{ab, b, bc}, {a, ab, bc}, {a, bc, c}};
  } else {
    parts = {{ab, b, bc}, {a, ab, c}, {ab, bc, c}};
  }
}

}  // namespace

Mesh split_edges(Mesh mesh, double longest, Task& task) {
  std::vector<int> unchecked(mesh.face_count());
  std::iota(unchecked.begin(), unchecked.end(), 0);
  std::vector<Triangle> parts;
  while (true) {
    task.poll();
    const std::vector<int> halves = long_halves(mesh, unchecked, longest, task);
    int face_count = mesh.face_count();
    if (halves.empty()) return mesh;
    require(face_count + halves.size() < 200'000'000, "the surface is too large for the ball");
    const std::vector<int> middles = add_midpoints(mesh, halves);
    mesh.faces.conservativeResize(face_count + count_of(halves), 3);  // each cut side adds one face
    unchecked.clear();
    for (int k = 0; k < count_of(halves);) {
      const int face = halves[k] / 3;
      Triangle middle{-1, -1, -1};
      for (; k < count_of(halves) && halves[k] / 3 == face; ++k) middle[halves[k] % 3] = middles[k];
      divide(mesh, {mesh.faces(face, 0), mesh.faces(face, 1), mesh.faces(face, 2)}, middle, parts);
      for (const Triangle& part : parts) {
        unchecked.push_back(&part == parts.data() ? face : face_count++);
        std::copy(part.begin(), part.end(), &mesh.faces(unchecked.back(), 0));
      }
    }
  }
}

}  // namespace brainform::depth
