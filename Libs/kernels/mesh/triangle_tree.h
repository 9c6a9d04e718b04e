// A bounding-box hierarchy over a mesh's triangles, for closest points and rays.
#pragma once

#include "mesh/mesh.h"

namespace brainform {

struct SurfacePoint {
  int face = -1;                // -1: nothing was found
  Vec3 weights = Vec3::Zero();  // barycentric
  Vec3 point = Vec3::Zero();
  double distance = kInfinity;
};

// Barycentric weights of the point of triangle abc that is nearest to p.
Vec3 closest_on_triangle(const Vec3& p, const Vec3& a, const Vec3& b, const Vec3& c);

// Keeps its own copy of the triangles. Queries are thread-safe.
class TriangleTree {
 public:
  explicit TriangleTree(const Mesh& mesh);

  SurfacePoint closest(const Vec3& query, double within = kInfinity) const;
  // The first triangle, facing either way, that the ray meets. `direction` is a unit vector.
  SurfacePoint first_hit(const Vec3& origin, const Vec3& direction, double within = kInfinity) const;

 private:
  struct Triangle {
    Vec3 a, b, c;
    int face;
  };
  struct Node {
    Eigen::AlignedBox3d box;
    int first, count;  // a leaf's triangles; with count 0, the children are this node + 1 and `first`
  };
  struct Centre {
    Eigen::Vector3f at;
    int face;
  };
  int build(const Mesh& mesh, std::vector<Centre>& centres, int begin, int end);
  template <class Bound, class Visit>
  void search(const double& best, const Bound& bound, const Visit& visit) const;

  std::vector<Triangle> triangles_;
  std::vector<Node> nodes_;
};

}  // namespace brainform
