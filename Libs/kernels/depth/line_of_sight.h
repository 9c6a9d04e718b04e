// The search for a line of sight that shortens a vertex's path to the hull.
#pragma once

#include "depth/routes.h"
#include "mesh/adjacency.h"

namespace brainform::depth {

enum class VertexState : char {
  hidden,  // in the open, but out of sight of its nearest ball
  exact,   // sees its nearest ball
  buried,  // inside another part of the surface: reached over the surface alone, and never an anchor
};

// The state of the march. An anchor is the next point of a path: a vertex, or ~ball.
struct MarchState {
  const PreparedMesh& prepared;
  const Hull& hull;
  const RayCaster& caster;
  Routes routes;
  std::vector<VertexState> states;
  Lists links;  // for each vertex, some on the opposite bank

  // The depth that a straight line to the anchor would give if nothing blocks it. It is kFar if that is not
  // under `limit`, or if the line certainly enters the surface.
  float lower_bound(int vertex, int anchor, float limit) const {
    const Vec3f arm =
        (anchor < 0 ? hull.centres[~anchor] : prepared.points[anchor]) - prepared.points[vertex];
    const float length = arm.norm(), depth = length + (anchor < 0 ? -hull.radius : routes[anchor].depth);
    if (!(depth < limit && length > 0 && prepared.faces_toward(vertex, arm, length))) return kFar;
    const bool open =
        anchor < 0 || (states[anchor] != VertexState::buried && prepared.faces_toward(anchor, -arm, length));
    return open ? depth : kFar;
  }

  // A face between the vertex and the anchor, or -1.
  int blocker(int vertex, int anchor) const;
};

// The vertex's route, or a shorter one by way of an anchor that its neighbours and links suggest.
Route find_shortcut(const MarchState& march_state, int vertex);

}  // namespace brainform::depth
