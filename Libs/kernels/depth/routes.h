// Each vertex's depth, and the first step of its shortest path to the hull.
#pragma once

#include "depth/hull.h"
#include "depth/ray_caster.h"

namespace brainform::depth {

struct Route {
  float depth = kFar;     // kFar: there is no way out
  int anchor = 0;         // a vertex further along the way, or ~ball
  bool straight = false;  // the way to the anchor is a line; otherwise it starts across a face
  int beside = -1;        // if not -1, the line ends on the edge from the anchor to this vertex
};
using Routes = std::vector<Route>;

struct Crossing {
  float depth;  // at the point itself
  float share;  // where its way crosses the edge: 0 at a, 1 at b
};

// The shortest path from `point` across the edge ab, along which depth is interpolated linearly: the update
// of fast marching.
inline Crossing cross_edge(const Vec3f& point, const Vec3f& a, float depth_a, const Vec3f& b, float depth_b) {
  const Vec3f edge = b - a, arm = point - a;
  const float squared = edge.squaredNorm(), rise = depth_b - depth_a, room = squared - rise * rise;
  float share = rise < 0;
  if (room > 0) {
    const float lean = rise * std::sqrt(edge.cross(arm).squaredNorm() / room);
    share = std::clamp((edge.dot(arm) - lean) / squared, 0.0f, 1.0f);
  }
  return {(1 - share) * depth_a + share * depth_b + (arm - share * edge).norm(), share};
}

// The path from a vertex to the hull, in the prepared mesh's coordinates. Without `caster` it stays on the
// surface until it meets a vertex whose route is straight.
std::vector<Vec3f> trace(const PreparedMesh& prepared, const Hull& hull, const Routes& routes,
                         const RayCaster* caster, int vertex);

}  // namespace brainform::depth
