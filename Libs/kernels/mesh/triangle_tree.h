// A bounding-box hierarchy over a mesh's triangles, for closest points and rays.
#pragma once

#include "mesh/box_tree.h"
#include "mesh/mesh.h"

namespace brainform {

struct SurfacePoint {
  int face = -1;                // -1: nothing was found
  Vec3 weights = Vec3::Zero();  // barycentric
  Vec3 point = Vec3::Zero();
  double distance = kInfinity;
};

// Keeps its own copy of the triangles. Queries are thread-safe. Only the boxes are in single precision.
class TriangleTree {
 public:
  struct alignas(32) Leaf {  // triangles abc
    double a[3][kLanes], ab[3][kLanes], ac[3][kLanes];
    double bb[kLanes], bc[kLanes], cc[kLanes];  // products of ab and ac
    double inverse[4][kLanes];  // of the three squared sides, and of bb cc - bc^2; 0 where that vanishes
  };

  explicit TriangleTree(const Mesh& mesh);

  SurfacePoint closest(const Vec3& query) const;
  // The first triangle, facing either way, that the ray meets. `direction` is a unit vector.
  SurfacePoint first_hit(const Vec3& origin, const Vec3& direction) const;

 private:
  Vec3f in_boxes(const Vec3& point) const { return ((point - centre_) * scale_).cast<float>(); }
  MortonOrder order_of(const Mesh& mesh) const;
  void fill(const Mesh& mesh, int leaf, Eigen::AlignedBox3f& box);
  int face_at(int leaf, int lane) const;

  // The boxes are centred and of about unit size, so that one margin covers their rounding.
  Vec3 centre_;
  double scale_;
  MortonOrder order_;
  BoxTree tree_;
  std::vector<Leaf> leaves_;
};

}  // namespace brainform
