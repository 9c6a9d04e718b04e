// Lines of sight past a mesh's triangles.
#pragma once

#include "core/task.h"
#include "mesh/box_tree.h"

namespace brainform::depth {

// Keeps its own copy of the triangles. Queries are thread-safe, and directions are unit vectors.
class Sight {
 public:
  struct Hit {
    int face = -1;  // -1: the way is clear
    float distance = 0;
    bool from_behind = false;
  };
  struct alignas(32) Leaf {
    float corner[3][kLanes], side[3][kLanes], other_side[3][kLanes];
  };

  Sight(const std::vector<Vec3f>& points, const Faces& faces, Task& task);

  // Some face that the segment meets, or -1.
  int blocker(const Vec3f& origin, const Vec3f& direction, float length) const;
  Hit first_hit(const Vec3f& origin, const Vec3f& direction, float length) const;

 private:
  explicit Sight(MortonOrder order);

  BoxTree tree_;
  std::vector<int> faces_;
  std::unique_ptr<Leaf[]> leaves_;  // not a vector, which one thread would have to clear
};

}  // namespace brainform::depth
