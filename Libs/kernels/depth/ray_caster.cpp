#include "depth/ray_caster.h"

#include "core/simd.h"

namespace brainform::depth {
namespace {

BRAINFORM_SIMD RayCaster::Hit cast(const BoxTree& tree, const RayCaster::Leaf* leaves, const Vec3f& origin,
                                   const Vec3f& direction, float length, bool first) {
  constexpr float kSlack = 1e-4f;  // keeps a ray from slipping between two triangles
  const float ox = origin.x(), oy = origin.y(), oz = origin.z();
  const float dx = direction.x(), dy = direction.y(), dz = direction.z();
  const BoxRay ray(origin, direction);
  RayCaster::Hit hit;
  for (Traversal walk;;) {
    if (walk.at >= 0) {
      const BoxTree::Node& node = tree.nodes[walk.at];
      int rank[kLanes];
      if (walk.descend(node, rank, ray.rank(node, length, rank), ranked(length, 31))) continue;
      return hit;
    }
    const auto &a = leaves[~walk.at].corner, &e = leaves[~walk.at].side, &f = leaves[~walk.at].other_side;
    float volume[kLanes];
    int least = std::numeric_limits<int>::max();
    BRAINFORM_LANES
    for (int k = 0; k < kLanes; ++k) {  // Moller and Trumbore; a triangle without area gives NaN, and no hit
      const float px = dy * f[2][k] - dz * f[1][k], py = dz * f[0][k] - dx * f[2][k],
                  pz = dx * f[1][k] - dy * f[0][k];
      const float sx = ox - a[0][k], sy = oy - a[1][k], sz = oz - a[2][k];
      const float qx = sy * e[2][k] - sz * e[1][k], qy = sz * e[0][k] - sx * e[2][k],
                  qz = sx * e[1][k] - sy * e[0][k];
      volume[k] = e[0][k] * px + e[1][k] * py + e[2][k] * pz;
      const float scale = 1 / volume[k];
      const float u = (sx * px + sy * py + sz * pz) * scale, v = (dx * qx + dy * qy + dz * qz) * scale;
      const float t = (f[0][k] * qx + f[1][k] * qy + f[2][k] * qz) * scale;
      const int inside = (u >= -kSlack) & (v >= -kSlack) & (u + v <= 1 + kSlack) & (t > 0) & (t < length);
      least = std::min(least, ranked(inside ? t : kFar, k));
    }
    if (least < ranked(kFar, 0)) {
      std::memcpy(&length, &least, sizeof length);
      hit = {tree.leaf_start[~walk.at] + least % kLanes, length, volume[least % kLanes] < 0};
      if (!first) return hit;
    }
    if (!walk.next(ranked(length, 31))) return hit;
  }
}

}  // namespace

RayCaster::RayCaster(const PreparedMesh& prepared, Task& task)
    : tree_(prepared.face_order, kLanes), leaves_(new Leaf[tree_.leaf_count()]) {
  const std::vector<Vec3f>& points = prepared.points;
  const Faces& faces = prepared.faces;
  std::vector<Eigen::AlignedBox3f> boxes(tree_.leaf_count());
  task.for_each(tree_.leaf_count(), 2048, [&](int leaf) {
    leaves_[leaf] = {};
    for (int k = 0; k < tree_.leaf_start[leaf + 1] - tree_.leaf_start[leaf]; ++k) {
      const int face = tree_.leaf_start[leaf] + k;
      const Vec3f &a = points[faces(face, 0)], &b = points[faces(face, 1)], &c = points[faces(face, 2)];
      boxes[leaf].extend(a).extend(b).extend(c);
      for (int axis = 0; axis < 3; ++axis) {
        leaves_[leaf].corner[axis][k] = a[axis];
        leaves_[leaf].side[axis][k] = b[axis] - a[axis];
        leaves_[leaf].other_side[axis][k] = c[axis] - a[axis];
      }
    }
  });
  tree_.fit(boxes);
}

int RayCaster::blocker(const Vec3f& origin, const Vec3f& direction, float length) const {
  return dispatch_avx2<cast>(tree_, leaves_.get(), origin, direction, length, false).face;
}

RayCaster::Hit RayCaster::first_hit(const Vec3f& origin, const Vec3f& direction, float length) const {
  return dispatch_avx2<cast>(tree_, leaves_.get(), origin, direction, length, true);
}

}  // namespace brainform::depth
