// Ray casting against a mesh's triangles, for visibility tests.
#pragma once

#include "depth/prepared_mesh.h"

namespace brainform::depth {

// Keeps its own copy of the triangles. Queries are thread-safe, and directions are unit vectors.
class RayCaster {
 public:
  struct Hit {
    int face = -1;  // -1: the way is clear
    float distance = 0;
    bool from_behind = false;
  };
  struct alignas(32) Leaf {
    float corner[3][kLanes], side[3][kLanes], other_side[3][kLanes];
  };

  RayCaster(const PreparedMesh& prepared, Task& task);

  // Some face that the segment meets, or -1.
  int blocker(const Vec3f& origin, const Vec3f& direction, float length) const;
  Hit first_hit(const Vec3f& origin, const Vec3f& direction, float length) const;

 private:
  BoxTree tree_;
  std::unique_ptr<Leaf[]> leaves_;  // not a vector, which one thread would have to clear
};

}  // namespace brainform::depth
