#include "depth/routes.h"

namespace brainform::depth {
namespace {

struct Waypoint {  // a point of the edge ab; a vertex, or ~ball, has a == b
  int a, b;
  float share;
};

struct Tracer {
  const PreparedMesh& prepared;
  const Hull& hull;
  const Routes& routes;
  const RayCaster* caster;

  Vec3f place(const Waypoint& stop) const {
    return (1 - stop.share) * prepared.points[stop.a] + stop.share * prepared.points[stop.b];
  }
  float depth(const Waypoint& stop) const {
    return (1 - stop.share) * routes[stop.a].depth + stop.share * routes[stop.b].depth;
  }

  Waypoint after(const Waypoint& here) const {
    const int lower = routes[here.a].depth < routes[here.b].depth ? here.a : here.b;
    const int fallback = here.a == here.b ? routes[here.a].anchor : lower;
    Waypoint best{fallback, fallback, 0};
    const Vec3f point = place(here);
    if (here.a == here.b && routes[here.a].straight) {
      const int a = fallback, b = routes[here.a].beside;
      if (b < 0) return best;
      return {
          a, b,
          cross_edge(point, prepared.points[a], routes[a].depth, prepared.points[b], routes[b].depth).share};
    }
    const float ceiling = depth(here) - 1e-4f * prepared.unit;  // every step descends, so the walk ends
    float least = kFar;
    const auto over_edge = [&](int a, int b) {
      const auto [total, share] =
          cross_edge(point, prepared.points[a], routes[a].depth, prepared.points[b], routes[b].depth);
      const int end = share < 0.5f ? a : b;
      const bool at_end = std::min(share, 1 - share) < 0.01f && routes[end].depth < ceiling;
      const Waypoint stop = at_end ? Waypoint{end, end, 0} : Waypoint{a, b, share};
      if (total < least && depth(stop) < ceiling) least = total, best = stop;
    };
    for (const auto [next, previous] : prepared.fans[here.a]) {
      if (here.a == here.b) {
        over_edge(next, previous);
      } else if (next == here.b || previous == here.b) {
        for (const int end : {here.a, here.b}) over_edge(end, next + previous - here.b);
      }
    }
    if (here.a == here.b || !caster) return best;

    const Vec3f eye = (1 - here.share) * prepared.lifted(here.a) + here.share * prepared.lifted(here.b);
    for (const int end : {here.a, here.b}) {
      const int anchor = routes[end].anchor;
      const float beyond = anchor < 0 ? 0 : routes[anchor].depth;
      if (!routes[end].straight || beyond >= ceiling) continue;
      const Vec3f ray = (anchor < 0 ? hull.foot(~anchor, eye) : prepared.lifted(anchor)) - eye;
      if (beyond + ray.norm() < least && caster->blocker(eye, ray.normalized(), ray.norm()) < 0) {
        least = beyond + ray.norm();
        best = {anchor, anchor, 0};
      }
    }
    return best;
  }
};

}  // namespace

std::vector<Vec3f> trace(const PreparedMesh& prepared, const Hull& hull, const Routes& routes,
                         const RayCaster* caster, int vertex) {
  const Tracer tracer{prepared, hull, routes, caster};
  std::vector<Vec3f> path;
  Waypoint stop{vertex, vertex, 0};
  for (; stop.a >= 0; stop = tracer.after(stop)) {
    if (count_of(path) > 4 * prepared.size()) throw std::logic_error("a path to the hull runs in a circle");
    path.push_back(tracer.place(stop));
    if (tracer.depth(stop) == 0) return path;
  }
  path.push_back(hull.foot(~stop.a, path.back()));
  return path;
}

}  // namespace brainform::depth
