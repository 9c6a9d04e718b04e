#include "depth/routes.h"

namespace brainform::depth {
namespace {

struct Stop {  // a point of the edge ab; a vertex, or ~ball, has a == b
  int a, b;
  float share;
};

struct Tracer {
  const Terrain& terrain;
  const Hull& hull;
  const Routes& routes;
  const Sight* sight;

  Vec3f place(const Stop& stop) const {
    return (1 - stop.share) * terrain.points[stop.a] + stop.share * terrain.points[stop.b];
  }
  float depth(const Stop& stop) const {
    return (1 - stop.share) * routes[stop.a].depth + stop.share * routes[stop.b].depth;
  }

  Stop after(const Stop& here) const {
    const int lower = routes[here.a].depth < routes[here.b].depth ? here.a : here.b;
    const int fallback = here.a == here.b ? routes[here.a].anchor : lower;
    Stop best{fallback, fallback, 0};
    const Vec3f point = place(here);
    if (here.a == here.b && routes[here.a].straight) {
      const int a = fallback, b = routes[here.a].beside;
      if (b < 0) return best;
      return {
          a, b,
          cross_edge(point, terrain.points[a], routes[a].depth, terrain.points[b], routes[b].depth).share};
    }
    const float ceiling = depth(here) - 1e-4f * terrain.unit;  // every step descends, so the walk ends
    float least = kFar;
    const auto over_edge = [&](int a, int b) {
      const auto [total, share] =
          cross_edge(point, terrain.points[a], routes[a].depth, terrain.points[b], routes[b].depth);
      const int end = share < 0.5f ? a : b;
      const bool at_end = std::min(share, 1 - share) < 0.01f && routes[end].depth < ceiling;
      const Stop stop = at_end ? Stop{end, end, 0} : Stop{a, b, share};
      if (total < least && depth(stop) < ceiling) least = total, best = stop;
    };
    for (const auto [next, previous] : terrain.fans[here.a]) {
      if (here.a == here.b) {
        over_edge(next, previous);
      } else if (next == here.b || previous == here.b) {
        for (const int end : {here.a, here.b}) over_edge(end, next + previous - here.b);
      }
    }
    if (here.a == here.b || !sight) return best;

    const Vec3f eye = (1 - here.share) * terrain.lifted(here.a) + here.share * terrain.lifted(here.b);
    for (const int end : {here.a, here.b}) {
      const int anchor = routes[end].anchor;
      const float beyond = anchor < 0 ? 0 : routes[anchor].depth;
      if (!routes[end].straight || beyond >= ceiling) continue;
      const Vec3f ray = (anchor < 0 ? hull.foot(~anchor, eye) : terrain.lifted(anchor)) - eye;
      if (beyond + ray.norm() < least && sight->blocker(eye, ray.normalized(), ray.norm()) < 0) {
        least = beyond + ray.norm();
        best = {anchor, anchor, 0};
      }
    }
    return best;
  }
};

}  // namespace

std::vector<Vec3f> trace(const Terrain& terrain, const Hull& hull, const Routes& routes, const Sight* sight,
                         int vertex) {
  const Tracer tracer{terrain, hull, routes, sight};
  std::vector<Vec3f> path;
  Stop stop{vertex, vertex, 0};
  for (; stop.a >= 0; stop = tracer.after(stop)) {
    if (count_of(path) > 4 * terrain.size()) throw std::logic_error("a path to the hull runs in a circle");
    path.push_back(tracer.place(stop));
    if (tracer.depth(stop) == 0) return path;
  }
  path.push_back(hull.foot(~stop.a, path.back()));
  return path;
}

}  // namespace brainform::depth
