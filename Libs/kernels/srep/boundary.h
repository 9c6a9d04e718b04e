// The closed surface that an s-rep is fitted to, as a signed distance and a field of normals.
#pragma once

#include "core/task.h"
#include "mesh/triangle_tree.h"

namespace brainform {

class Boundary {
 public:
  struct Foot {
    double distance;  // negative inside
    Vec3 outward;     // the distance's gradient
    SurfacePoint at;
  };
  struct Normal {
    Vec3 direction;
    Eigen::Matrix3d slope;  // by the query point
  };
  struct Samples {
    Points points;
    Values shares;  // of the area
  };

  // `normals` (n, 3) are those that spokes should follow, usually smoother than the mesh's own.
  Boundary(Mesh mesh, Points normals);

  const Mesh& mesh() const { return mesh_; }
  const TriangleTree& tree() const { return tree_; }
  Foot foot(const Vec3& query) const;
  Normal normal(const Foot& foot) const;
  // About `count` points spread over the surface.
  Samples even_samples(int count, Task& task) const;

 private:
  Vec3 blend(const Points& field, const SurfacePoint& at) const;

  Mesh mesh_;
  Points smooth_normals_, own_normals_;
  TriangleTree tree_;
};

}  // namespace brainform
