// The search for a line of sight that shortens a vertex's way out.
#pragma once

#include "depth/routes.h"
#include "mesh/adjacency.h"

namespace brainform::depth {

enum class Standing : char {
  hidden,  // in the open, but out of sight of its nearest ball
  exact,   // sees its nearest ball
  buried,  // inside another part of the surface: reached over the surface alone, and never an anchor
};

// What is known so far. An anchor is a vertex, or ~ball.
struct Scene {
  const Terrain& terrain;
  const Hull& hull;
  const Sight& sight;
  Routes routes;
  std::vector<Standing> standing;
  Lists links;  // for each vertex, some on the opposite bank

  // The depth that a line to the anchor would give, or kFar if that is not under `limit` or plainly blocked.
  float promise(int vertex, int anchor, float limit) const {
    const Vec3f arm = (anchor < 0 ? hull.centres[~anchor] : terrain.points[anchor]) - terrain.points[vertex];
    const float length = arm.norm(), depth = length + (anchor < 0 ? -hull.radius : routes[anchor].depth);
    if (!(depth < limit && length > 0 && terrain.faces_toward(vertex, arm, length))) return kFar;
    const bool open =
        anchor < 0 || (standing[anchor] != Standing::buried && terrain.faces_toward(anchor, -arm, length));
    return open ? depth : kFar;
  }

  // A face between the vertex and the anchor, or -1.
  int blocker(int vertex, int anchor) const;
};

// The vertex's route, or a shorter one by way of an anchor that its neighbours and links suggest.
Route short_cut(const Scene& scene, int vertex);

}  // namespace brainform::depth
