// A ball that rests on a surface's vertices, and slides over them.
#pragma once

#include "depth/point_tree.h"

namespace brainform::depth {

struct Ball {
  Vec3f centre;
  std::array<int, 3> contacts{-1, -1, -1};  // the nearest vertices that are known
};

struct BallRoller {
  const std::vector<Vec3f>& points;
  const PointTree& tree;
  float radius;
  float stride;     // the longest move between two searches for new contacts
  float tolerance;  // how far a vertex may stand inside the ball

  // How much nearer to `target` the ball would come in one move, were its known contacts the only ones.
  float expected_gain(const Ball& ball, const Vec3f& target) const;
  // Where the ball comes to rest when drawn toward `target`.
  Ball slide(const Ball& ball, const Vec3f& target) const;
};

}  // namespace brainform::depth
