#include "mesh/triangle_tree.h"

namespace brainform {
namespace {

constexpr int kLeafSize = 4;

double share(double part, double whole) { return whole > 0 ? part / whole : 0.0; }

}  // namespace

// The foot of the perpendicular if it falls inside, otherwise the nearest point of the three edges.
Vec3 closest_on_triangle(const Vec3& p, const Vec3& a, const Vec3& b, const Vec3& c) {
  const Vec3 ab = b - a, ac = c - a, ap = p - a;
  const double bb = ab.dot(ab), bc = ab.dot(ac), cc = ac.dot(ac);
  const double u = ab.dot(ap), v = ac.dot(ap);
  const double wb = cc * u - bc * v, wc = bb * v - bc * u, whole = bb * cc - bc * bc;
  if (wb >= 0 && wc >= 0 && wb + wc <= whole && whole > 1e-14 * bb * cc) {
    return Vec3(whole - wb - wc, wb, wc) / whole;
  }
  const double along_ab = std::clamp(share(u, bb), 0.0, 1.0), along_ac = std::clamp(share(v, cc), 0.0, 1.0);
  const double span = bb - 2 * bc + cc, w = v - u + bb - bc;
  const double along_bc = std::clamp(share(w, span), 0.0, 1.0);
  // Squared distances to the three edges, less |ap|^2.
  const double to_ab = along_ab * (along_ab * bb - 2 * u), to_ac = along_ac * (along_ac * cc - 2 * v);
  const double to_bc = bb - 2 * u + along_bc * (along_bc * span - 2 * w);
  if (to_ab <= to_ac && to_ab <= to_bc) return {1 - along_ab, along_ab, 0};
  return to_ac <= to_bc ? Vec3(1 - along_ac, 0, along_ac) : Vec3(0, 1 - along_bc, along_bc);
}

TriangleTree::TriangleTree(const Mesh& mesh) {
  std::vector<Centre> centres(mesh.face_count());
  for (int face = 0; face < mesh.face_count(); ++face) {
    centres[face] = {(mesh.corner(face, 0) + mesh.corner(face, 1) + mesh.corner(face, 2)).cast<float>(),
                     face};
  }
  triangles_.reserve(centres.size());
  nodes_.reserve(centres.size());
  build(mesh, centres, 0, count_of(centres));
}

int TriangleTree::build(const Mesh& mesh, std::vector<Centre>& centres, int begin, int end) {
  const int node = count_of(nodes_);
  nodes_.push_back({Eigen::AlignedBox3d(), begin, end - begin});
  if (end - begin <= kLeafSize) {
    for (int i = begin; i < end; ++i) {
      const int face = centres[i].face;
      triangles_.push_back({mesh.corner(face, 0), mesh.corner(face, 1), mesh.corner(face, 2), face});
      nodes_[node].box.extend(triangles_[i].a).extend(triangles_[i].b).extend(triangles_[i].c);
    }
    return node;
  }
  Eigen::AlignedBox3f spread;
  for (int i = begin; i < end; ++i) spread.extend(centres[i].at);
  int axis = 0;
  spread.sizes().maxCoeff(&axis);
  const int middle = (begin + end) / 2;
  std::nth_element(centres.begin() + begin, centres.begin() + middle, centres.begin() + end,
                   [axis](const Centre& a, const Centre& b) { return a.at[axis] < b.at[axis]; });
  const int left = build(mesh, centres, begin, middle), right = build(mesh, centres, middle, end);
  nodes_[node] = {nodes_[left].box.merged(nodes_[right].box), right, 0};
  return node;
}

// Visits, nearer boxes first, every triangle whose box has a bound under `best`, which `visit` lowers.
template <class Bound, class Visit>
void TriangleTree::search(const double& best, const Bound& bound, const Visit& visit) const {
  struct Pending {
    double bound;
    int node;
  };
  Pending stack[64];
  int depth = 0;
  if (!triangles_.empty()) stack[depth++] = {bound(nodes_[0].box), 0};
  while (depth > 0) {
    const Pending top = stack[--depth];
    if (!(top.bound < best)) continue;
    const Node& node = nodes_[top.node];
    for (int i = 0; i < node.count; ++i) visit(triangles_[node.first + i]);
    if (node.count > 0) continue;
    Pending nearer{bound(nodes_[top.node + 1].box), top.node + 1};
    Pending further{bound(nodes_[node.first].box), node.first};
    if (further.bound < nearer.bound) std::swap(nearer, further);
    stack[depth++] = further;
    stack[depth++] = nearer;
  }
}

SurfacePoint TriangleTree::closest(const Vec3& query, double within) const {
  SurfacePoint found;
  double best = square(within);
  const auto bound = [&](const Eigen::AlignedBox3d& box) {
    return (box.min() - query).cwiseMax(query - box.max()).cwiseMax(0.0).squaredNorm();
  };
  search(best, bound, [&](const Triangle& t) {
    const Vec3 weights = closest_on_triangle(query, t.a, t.b, t.c);
    const Vec3 point = weights[0] * t.a + weights[1] * t.b + weights[2] * t.c;
    const double squared = (point - query).squaredNorm();
    if (!(squared < best)) return;
    best = squared;
    found = {t.face, weights, point, 0.0};
  });
  if (found.face >= 0) found.distance = std::sqrt(best);
  return found;
}

SurfacePoint TriangleTree::first_hit(const Vec3& origin, const Vec3& direction, double within) const {
  constexpr double kSlack = 1e-10;  // keeps a ray from slipping between two triangles
  SurfacePoint found;
  double best = within;
  const Vec3 inverse = direction.unaryExpr([](double x) { return 1 / (x == 0 ? 1e-300 : x); });
  const auto bound = [&](const Eigen::AlignedBox3d& box) {
    const Vec3 low = ((box.min() - origin).array() - kSlack) * inverse.array();
    const Vec3 high = ((box.max() - origin).array() + kSlack) * inverse.array();
    const double enter = std::max(low.cwiseMin(high).maxCoeff(), 0.0);
    return enter <= low.cwiseMax(high).minCoeff() ? enter : kInfinity;
  };
  search(best, bound, [&](const Triangle& t) {
    const Vec3 ab = t.b - t.a, ac = t.c - t.a, from = origin - t.a;
    const Vec3 p = direction.cross(ac), q = from.cross(ab);
    const double volume = ab.dot(p);
    if (volume == 0) return;
    const double u = from.dot(p) / volume, v = direction.dot(q) / volume, reach = ac.dot(q) / volume;
    if (u < -kSlack || v < -kSlack || u + v > 1 + kSlack || reach < 0 || !(reach < best)) return;
    best = reach;
    found = {t.face, Vec3(1 - u - v, u, v), origin + reach * direction, reach};
  });
  return found;
}

}  // namespace brainform
