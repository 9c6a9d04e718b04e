// The hull that a ball leaves when it is rolled over a surface, kept as the places where the ball rests.
#pragma once

#include <optional>

#include "depth/grid.h"
#include "depth/point_tree.h"
#include "depth/prepared_mesh.h"

namespace brainform::depth {

struct Hull {
  // A grid of this `spacing` finds where the ball can go. The centres do not lie on it.
  Hull(const PreparedMesh& prepared, float radius, float spacing, Task& task);

  // The point of a ball that is nearest to `point`.
  Vec3f foot(int ball, const Vec3f& point) const {
    return centres[ball] + radius * (point - centres[ball]).normalized();
  }

  // The ball that is nearest to foot(ball, point): this one, or one close by that is nearer to `point`.
  int better(int ball, const Vec3f& point) const {
    return nearest_from(*tree, centres, foot(ball, point), ball);
  }

  float radius;
  Grid grid;
  std::vector<char> state;  // for each node: kOutside if the ball's centre can get there
  std::vector<Vec3f> centres;
  std::optional<PointTree> tree;  // of the centres
  std::vector<int> nearest;       // for each vertex: its nearest centre
  std::vector<float> straight;    // for each vertex: the distance to that ball, a lower bound on depth

  static constexpr char kBlocked = 0, kFree = 1, kOutside = 2;
};

struct HullField {
  Vec3 origin;
  Eigen::Vector3i shape;
  Eigen::VectorXf values;  // x fastest; positive inside the hull, and the distance to it where that is small
};

HullField sample_hull(const PreparedMesh& prepared, const Hull& hull, float spacing, Task& task);

}  // namespace brainform::depth
