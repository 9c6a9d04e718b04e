#include "depth/prepared_mesh.h"

#include "depth/split_edges.h"
#include "mesh/prefetch.h"

namespace brainform::depth {
namespace {

// The ball rests on vertices and paths bend at them, so they must lie about this close.
constexpr double kLongestEdge = 1.8;
constexpr int kMeshGrain = 16384;
constexpr float kHorizonMargin = 0.05f;  // a lifted ray may dip a little and still clear the faces

// atan2 for a positive sine, within 0.011 radians: ample for a weight, and several times as fast.
float approximate_atan2(float sine, float cosine) {
  const float t = (std::abs(cosine) - sine) / (std::abs(cosine) + sine);
  const float acute = 0.7854f + t * (0.1963f * t * t - 0.9817f);
  return cosine < 0 ? 3.1416f - acute : acute;
}

void find_normal(PreparedMesh& prepared, int vertex, std::vector<Vec3f>& facing) {
  const Vec3f& at = prepared.points[vertex];
  Vec3f normal = Vec3f::Zero();
  facing.clear();
  for (const auto [next, previous] : prepared.fans[vertex]) {
    const Vec3f side = prepared.points[next] - at, other = prepared.points[previous] - at;
    const Vec3f cross = side.cross(other);
    const float sine = cross.norm();
    if (!(sine > 0)) continue;
    facing.push_back(cross * (1 / sine));
    normal += approximate_atan2(sine, side.dot(other)) * facing.back();
  }
  normal = normal.squaredNorm() > 0 ? normal.normalized() : Vec3f::UnitZ();
  float agreement = 1;
  for (const Vec3f& face : facing) agreement = std::min(agreement, face.dot(normal));
  prepared.normals[vertex] = normal;
  prepared.horizons[vertex] = -std::sqrt(1 - square(std::max(agreement, 0.0f))) - kHorizonMargin;
}

}  // namespace

PreparedMesh::PreparedMesh(Mesh mesh, double unit, Task& task)
    : unit(static_cast<float>(unit)), centre(mesh.vertices.colwise().mean()) {
  const int own_count = mesh.vertex_count();
  mesh = split_edges(std::move(mesh), kLongestEdge * unit, task);
  std::vector<Vec3f> places(mesh.vertex_count()), middles(mesh.face_count());
  task.for_each(count_of(places), kMeshGrain,
                [&](int vertex) { places[vertex] = (mesh.point(vertex) - centre).cast<float>(); });
  const double volume = task.sum(mesh.face_count(), kMeshGrain, [&](int begin, int end) {
    double part = 0;
    for (int face = begin; face < end; ++face) {
      prefetch_corners(mesh.faces, face, places.data());
      const Vec3f &a = places[mesh.faces(face, 0)], &b = places[mesh.faces(face, 1)],
                  &c = places[mesh.faces(face, 2)];
      middles[face] = a + b + c;
      part += a.dot(b.cross(c));
    }
    return part;
  });
  const auto order_vertices = [&] {
    points.reserve(places.size());
    renumbered.resize(places.size());
    exact.resize(places.size(), 3);
    for (const int vertex : morton_order(places).items) {
      renumbered[vertex] = size();
      exact.row(size()) = mesh.vertices.row(vertex);
      points.push_back((mesh.point(vertex) - centre).cast<float>());
    }
  };
  task.parallel_invoke([&] { face_order = morton_order(middles); }, order_vertices);
  faces.resize(mesh.face_count(), 3);
  task.for_chunks(mesh.face_count(), kMeshGrain, [&](int begin, int end, int) {
    for (int face = begin; face < end; ++face) faces.row(face) = mesh.faces.row(face_order.items[face]);
    for (int face = begin; face < end; ++face) {
      for (int& vertex : faces.row(face)) vertex = renumbered[vertex];
      if (volume < 0) std::swap(faces(face, 1), faces(face, 2));
    }
  });
  face_order.items = {};
  renumbered.resize(own_count);

  fans = vertex_fans(faces, size());
  normals.resize(size());
  horizons.resize(size());
  task.for_chunks(size(), 4096, [&](int begin, int end, int) {
    std::vector<Vec3f> facing;
    for (int vertex = begin; vertex < end; ++vertex) find_normal(*this, vertex, facing);
  });
}

}  // namespace brainform::depth
