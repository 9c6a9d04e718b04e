#include "mesh/triangle_tree.h"

#include <algorithm>
#include <cmath>

namespace brainform {
namespace {

using Leaf = TriangleTree::Leaf;
constexpr float kBoxMargin = 2e-6f;

// The nearest point of one triangle is a + b ab + c ac.
struct Foot {
  double b, c;
};

// The foot of the perpendicular if it falls inside, otherwise the nearest point of the three edges.
// `u` and `v` are the products of ap with ab and ac. It has no branches, so that it runs in lanes.
inline Foot foot_on(const Leaf& t, int k, double u, double v) {
  const auto unit = [](double x) { return std::min(std::max(x, 0.0), 1.0); };
  const double bb = t.bb[k], bc = t.bc[k], cc = t.cc[k], w = v - u + bb - bc;
  const double on_ab = unit(u * t.inverse[0][k]), on_ac = unit(v * t.inverse[1][k]),
               on_bc = unit(w * t.inverse[2][k]);
  // Squared distances to the three edges, less |ap|^2.
  const double to_ab = on_ab * (on_ab * bb - 2 * u), to_ac = on_ac * (on_ac * cc - 2 * v);
  const double to_bc = bb - 2 * u + on_bc * (on_bc * (bb - 2 * bc + cc) - 2 * w);
  double b = to_ab <= to_ac ? on_ab : 0.0, c = to_ab <= to_ac ? 0.0 : on_ac;
  const double to_either = std::min(to_ab, to_ac), rest = 1 - on_bc;
  b = to_bc < to_either ? rest : b, c = to_bc < to_either ? on_bc : c;
  const double inner_b = (cc * u - bc * v) * t.inverse[3][k], inner_c = (bb * v - bc * u) * t.inverse[3][k];
  const double room = std::min(std::min(inner_b, inner_c), 1 - inner_b - inner_c);
  return {room > 0 ? inner_b : b, room > 0 ? inner_c : c};
}

struct Nearest {
  int leaf = -1, lane = 0;
  Foot foot{};
};

BRAINFORM_SIMD Nearest find_nearest(const BoxTree& tree, const Leaf* leaves, const Vec3& query,
                                    const Vec3f& boxed, double scale) {
  const double x = query.x(), y = query.y(), z = query.z();
  const float bx = boxed.x(), by = boxed.y(), bz = boxed.z();
  Nearest found;
  double best = kInfinity;
  int limit = ranked(square(kFar / 2), 0);
  for (Traversal walk;;) {
    if (walk.at >= 0) {
      const BoxTree::Node& node = tree.nodes[walk.at];
      int rank[kLanes];
      if (walk.descend(node, rank, rank_by_distance(node, bx, by, bz, rank), limit)) continue;
      return found;
    }
    const Leaf& t = leaves[~walk.at];
    double squared[kLanes], b[kLanes], c[kLanes];
    BRAINFORM_LANES
    for (int k = 0; k < kLanes; ++k) {
      const double px = x - t.a[0][k], py = y - t.a[1][k], pz = z - t.a[2][k];
      const Foot foot = foot_on(t, k, px * t.ab[0][k] + py * t.ab[1][k] + pz * t.ab[2][k],
                                px * t.ac[0][k] + py * t.ac[1][k] + pz * t.ac[2][k]);
      b[k] = foot.b, c[k] = foot.c;
      squared[k] = square(px - foot.b * t.ab[0][k] - foot.c * t.ac[0][k]) +
                   square(py - foot.b * t.ab[1][k] - foot.c * t.ac[1][k]) +
                   square(pz - foot.b * t.ab[2][k] - foot.c * t.ac[2][k]);
    }
    double least = squared[0];
    for (int k = 1; k < kLanes; ++k) least = std::min(least, squared[k]);
    if (least < best) {
      int lane = 0;
      for (int k = 1; k < kLanes; ++k) lane = squared[k] == least ? k : lane;
      best = least;
      found = {~walk.at, lane, {b[lane], c[lane]}};
      limit = std::min(limit, ranked(static_cast<float>(1.00001 * best * scale * scale), 31) + 1);
    }
    if (!walk.next(limit)) return found;
  }
}

Vec3 lane_of(const double (&vectors)[3][kLanes], int k) {
  return {vectors[0][k], vectors[1][k], vectors[2][k]};
}

}  // namespace

TriangleTree::TriangleTree(const Mesh& mesh)
    : centre_(mesh.vertices.colwise().mean()),
      scale_(1 / std::max((mesh.vertices.rowwise() - centre_.transpose()).cwiseAbs().maxCoeff(), 1e-100)),
      order_(order_of(mesh)),
      tree_(order_, kLanes),
      leaves_(tree_.leaf_count()) {
  std::vector<Eigen::AlignedBox3f> boxes(leaves_.size());
  for (int leaf = 0; leaf < count_of(leaves_); ++leaf) fill(mesh, leaf, boxes[leaf]);
  tree_.fit(boxes);
}

MortonOrder TriangleTree::order_of(const Mesh& mesh) const {
  std::vector<Vec3f> centres(mesh.face_count());
  for (int face = 0; face < mesh.face_count(); ++face) {
    centres[face] = in_boxes((mesh.corner(face, 0) + mesh.corner(face, 1) + mesh.corner(face, 2)) / 3);
  }
  return morton_order(centres);
}

// Spare lanes repeat the leaf's last triangle.
void TriangleTree::fill(const Mesh& mesh, int leaf, Eigen::AlignedBox3f& box) {
  const auto inverse = [](double x, double least) { return x > least + 1e-300 ? 1 / x : 0.0; };
  Leaf& t = leaves_[leaf];
  for (int k = 0; k < kLanes; ++k) {
    const int face = face_at(leaf, k);
    const Vec3 a = mesh.corner(face, 0), ab = mesh.corner(face, 1) - a, ac = mesh.corner(face, 2) - a;
    for (int axis = 0; axis < 3; ++axis) {
      t.a[axis][k] = a[axis], t.ab[axis][k] = ab[axis], t.ac[axis][k] = ac[axis];
      box.extend(in_boxes(mesh.corner(face, axis)));
    }
    const double bb = t.bb[k] = ab.dot(ab), bc = t.bc[k] = ab.dot(ac), cc = t.cc[k] = ac.dot(ac);
    t.inverse[0][k] = inverse(bb, 0);
    t.inverse[1][k] = inverse(cc, 0);
    t.inverse[2][k] = inverse(bb - 2 * bc + cc, 0);
    t.inverse[3][k] = inverse(bb * cc - bc * bc, 1e-14 * bb * cc);
  }
  box.min().array() -= kBoxMargin;
  box.max().array() += kBoxMargin;
}

int TriangleTree::face_at(int leaf, int lane) const {
  return order_.items[std::min(tree_.leaf_start[leaf] + lane, tree_.leaf_start[leaf + 1] - 1)];
}

SurfacePoint TriangleTree::closest(const Vec3& query) const {
  const auto [leaf, k, foot] =
      dispatch_avx2<find_nearest>(tree_, leaves_.data(), query, in_boxes(query), scale_);
  if (leaf < 0) return {};
  const Leaf& t = leaves_[leaf];
  const Vec3 point = lane_of(t.a, k) + foot.b * lane_of(t.ab, k) + foot.c * lane_of(t.ac, k);
  // In this order, the first weight is exactly 0 on the edge bc.
  return {face_at(leaf, k), Vec3(1 - foot.c - foot.b, foot.b, foot.c), point, (point - query).norm()};
}

SurfacePoint TriangleTree::first_hit(const Vec3& origin, const Vec3& direction) const {
  constexpr double kSlack = 1e-10;  // keeps a ray from slipping between two triangles
  const BoxRay ray(in_boxes(origin), direction.cast<float>());
  SurfacePoint found;
  for (Traversal walk;;) {
    const auto length = static_cast<float>(std::min<double>(1.00001 * found.distance * scale_, kFar / 2));
    if (walk.at >= 0) {
      const BoxTree::Node& node = tree_.nodes[walk.at];
      int rank[kLanes];
      if (walk.descend(node, rank, ray.rank(node, length, rank), ranked(length, 31))) continue;
      return found;
    }
    const Leaf& t = leaves_[~walk.at];
    for (int k = 0; k < kLanes; ++k) {
      const Vec3 ab = lane_of(t.ab, k), ac = lane_of(t.ac, k), from = origin - lane_of(t.a, k);
      const Vec3 p = direction.cross(ac), q = from.cross(ab);
      const double volume = ab.dot(p);
      if (volume == 0) continue;
      const double u = from.dot(p) / volume, v = direction.dot(q) / volume, reach = ac.dot(q) / volume;
      if (u < -kSlack || v < -kSlack || u + v > 1 + kSlack || reach < 0 || !(reach < found.distance))
        continue;
      found = {face_at(~walk.at, k), Vec3(1 - u - v, u, v), origin + reach * direction, reach};
    }
    if (!walk.next(ranked(length, 31))) return found;
  }
}

}  // namespace brainform
