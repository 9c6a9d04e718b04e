#include "depth/sight.h"

#include "core/wide.h"

namespace brainform::depth {
namespace {

enum class Wanted { any, first, all };

// The face of the hit is a place in the tree's order.
BRAINFORM_WIDE Sight::Hit cast(const BoxTree& tree, const Sight::Leaf* leaves, const Vec3f& origin,
                               const Vec3f& direction, float length, Wanted wanted) {
  // Slack keeps a ray from slipping between two triangles; when counting, it would count some twice.
  const float slack = wanted == Wanted::all ? 0.0f : 1e-4f;
  const float ox = origin.x(), oy = origin.y(), oz = origin.z();
  const float dx = direction.x(), dy = direction.y(), dz = direction.z();
  const auto inverse = [](float x) { return 1 / (std::abs(x) < 1e-12f ? 1e-12f : x); };
  const float ix = inverse(dx), iy = inverse(dy), iz = inverse(dz);
  Sight::Hit hit;
  int pending[BoxTree::kStackSize], top = 0;
  for (pending[top++] = 0; top > 0;) {
    const int at = pending[--top];
    if (at >= 0) {
      const BoxTree::Node& node = tree.nodes[at];
      int met[kLanes];
      BRAINFORM_LANES
      for (int k = 0; k < kLanes; ++k) {
        const float x0 = (node.low[0][k] - ox) * ix, x1 = (node.high[0][k] - ox) * ix;
        const float y0 = (node.low[1][k] - oy) * iy, y1 = (node.high[1][k] - oy) * iy;
        const float z0 = (node.low[2][k] - oz) * iz, z1 = (node.high[2][k] - oz) * iz;
        const float enter =
            std::max(std::max(std::min(x0, x1), std::min(y0, y1)), std::max(std::min(z0, z1), 0.0f));
        const float leave =
            std::min(std::min(std::max(x0, x1), std::max(y0, y1)), std::min(std::max(z0, z1), length));
        met[k] = enter <= leave * 1.00001f;
      }
      for (int k = 0; k < kLanes; ++k) {
        pending[top] = node.child[k];
        top += met[k];
      }
      continue;
    }
    const auto &a = leaves[~at].corner, &e = leaves[~at].side, &f = leaves[~at].other_side;
    float reach[kLanes], volume[kLanes];
    int count = 0;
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
      const int inside = (u >= -slack) & (v >= -slack) & (u + v <= 1 + slack) & (t > 0) & (t < length);
      reach[k] = inside ? t : kFar;
      count += inside;
    }
    if (count == 0) continue;
    for (int k = 0; k < kLanes; ++k) {
      if (!(reach[k] < length)) continue;
      if (wanted == Wanted::all) {
        hit.winding += volume[k] < 0 ? 1 : -1;
        continue;
      }
      length = reach[k];
      hit = {tree.leaf_start[~at] + k, length, volume[k] < 0, 0};
    }
    if (wanted == Wanted::any) break;
  }
  return hit;
}

MortonOrder face_order(const std::vector<Vec3f>& points, const Faces& faces) {
  std::vector<Vec3f> sums(faces.rows());
  for (int face = 0; face < count_of(sums); ++face) {
    sums[face] = points[faces(face, 0)] + points[faces(face, 1)] + points[faces(face, 2)];
  }
  return morton_order(sums);
}

}  // namespace

Sight::Sight(MortonOrder order)
    : tree_(order, kLanes), faces_(std::move(order.items)), leaves_(tree_.leaf_count()) {}

Sight::Sight(const std::vector<Vec3f>& points, const Faces& faces, Task& task)
    : Sight(face_order(points, faces)) {
  std::vector<Eigen::AlignedBox3f> boxes(leaves_.size());
  task.for_each(count_of(leaves_), 2048, [&](int leaf) {
    for (int k = 0; k < tree_.leaf_start[leaf + 1] - tree_.leaf_start[leaf]; ++k) {
      const int face = faces_[tree_.leaf_start[leaf] + k];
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

int Sight::blocker(const Vec3f& origin, const Vec3f& direction, float length) const {
  const int place = cast(tree_, leaves_.data(), origin, direction, length, Wanted::any).face;
  return place < 0 ? -1 : faces_[place];
}

Sight::Hit Sight::first_hit(const Vec3f& origin, const Vec3f& direction, float length) const {
  Hit hit = cast(tree_, leaves_.data(), origin, direction, length, Wanted::first);
  if (hit.face >= 0) hit.face = faces_[hit.face];
  return hit;
}

int Sight::winding(const Vec3f& origin, const Vec3f& direction) const {
  return cast(tree_, leaves_.data(), origin, direction, kFar / 2, Wanted::all).winding;
}

}  // namespace brainform::depth
