#include "depth/short_cut.h"

#include <utility>

namespace brainform::depth {
namespace {

constexpr float kWorthARay = 0.005f;
constexpr float kWorthSlipping = 0.02f;
constexpr float kLongestSlip = 6.0f;  // on a longer line, bending at a vertex costs next to nothing
constexpr int kMostRays = 24, kLongestClimb = 16;
// A hidden wall offers ever more anchors that look better than the true one, and would use up the rays.
constexpr int kMostDetours = 2;

class Search {
 public:
  Search(const Scene& scene, int vertex)
      : scene_(scene), terrain_(scene.terrain), vertex_(vertex), best_(scene.routes[vertex]) {
    met_[met_count_++] = ~scene.hull.nearest[vertex];
  }

  // Tries the anchors in order of promise. Each ray, clear or blocked, suggests more.
  Route run() {
    for (const auto& wedge : terrain_.fans[vertex_]) consider_anchor_of(wedge.next);
    for (const int other : scene_.links[vertex_]) {
      consider(other);
      consider_upstream_of(other);
    }
    bool found = false;
    for (int ray = 0, blocked = 0; ray < kMostRays && waiting_count_ > 0; ++ray) {
      Candidate* least =
          std::min_element(waiting_, waiting_ + waiting_count_,
                           [](const Candidate& a, const Candidate& b) { return a.depth < b.depth; });
      const auto [depth, anchor] = std::exchange(*least, waiting_[--waiting_count_]);
      if (!(depth < limit())) break;
      const int face = scene_.blocker(vertex_, anchor);
      if (face < 0) {
        best_ = {depth, anchor, true};
        found = anchor >= 0;
        if (!found) {
          consider(~scene_.hull.better(~anchor, terrain_.points[vertex_]));
          continue;
        }
        consider_upstream_of(anchor);
        for (const auto& wedge : terrain_.fans[anchor]) consider(wedge.next);
      } else if (++blocked <= kMostDetours) {
        for (int k = 0; k < 3; ++k) consider(terrain_.faces(face, k));
        consider(upstream(terrain_.faces(face, 0)));
      }
    }
    if (found && terrain_.distance(vertex_, best_.anchor) < kLongestSlip * terrain_.unit) slip();
    return best_;
  }

 private:
  static constexpr int kRoom = 64;
  struct Candidate {
    float depth;
    int anchor;
  };

  float limit() const { return best_.depth - kWorthARay * terrain_.unit; }

  void consider(int anchor) {
    const float depth = scene_.promise(vertex_, anchor, limit());
    if (depth == kFar || met_count_ == kRoom || std::count(met_, met_ + met_count_, anchor) > 0) return;
    met_[met_count_++] = anchor;
    waiting_[waiting_count_++] = {depth, anchor};
  }

  void consider_anchor_of(int other) {
    if (scene_.routes[other].depth < kFar) consider(scene_.routes[other].anchor);
  }

  void consider_upstream_of(int other) {
    consider_anchor_of(other);
    const int last = upstream(other);
    if (last != other && last != scene_.routes[other].anchor) consider(last);
  }

  // The last vertex on the way out from `anchor` that still turns its face this way.
  int upstream(int anchor) const {
    for (int step = 0; step < kLongestClimb && scene_.routes[anchor].depth < kFar; ++step) {
      const int next = scene_.routes[anchor].anchor;
      if (next < 0 || scene_.promise(vertex_, next, kFar) == kFar) break;
      anchor = next;
    }
    return anchor;
  }

  // A path seldom bends at a vertex exactly. Let it slip along one of the anchor's edges.
  void slip() {
    const int anchor = best_.anchor;
    Crossing best{best_.depth - kWorthSlipping * terrain_.unit, 0};
    int beside = -1;
    for (const auto& wedge : terrain_.fans[anchor]) {
      const Crossing way =
          cross_edge(terrain_.points[vertex_], terrain_.points[anchor], scene_.routes[anchor].depth,
                     terrain_.points[wedge.next], scene_.routes[wedge.next].depth);
      if (way.depth < best.depth && way.share < 1 && scene_.promise(vertex_, wedge.next, kFar) < kFar) {
        best = way;
        beside = wedge.next;
      }
    }
    if (beside < 0) return;
    const Vec3f eye = terrain_.lifted(vertex_);
    const Vec3f ray = (1 - best.share) * terrain_.lifted(anchor) + best.share * terrain_.lifted(beside) - eye;
    if (scene_.sight.blocker(eye, ray.normalized(), ray.norm()) < 0)
      best_ = {best.depth, anchor, true, beside};
  }

  const Scene& scene_;
  const Terrain& terrain_;
  const int vertex_;
  Route best_;
  int met_[kRoom], met_count_ = 0, waiting_count_ = 0;
  Candidate waiting_[kRoom];
};

}  // namespace

int Scene::blocker(int vertex, int anchor) const {
  const Vec3f eye = terrain.lifted(vertex);
  const Vec3f ray = (anchor < 0 ? hull.centres[~anchor] : terrain.lifted(anchor)) - eye;
  const float length = ray.norm();
  // Go on into a ball: from within the solid, a ray could reach it just where it touches the surface.
  return sight.blocker(eye, ray * (1 / length), anchor < 0 ? length - 0.95f * hull.radius : length);
}

Route short_cut(const Scene& scene, int vertex) {
  const Route& route = scene.routes[vertex];
  const bool at_bound = route.depth < scene.hull.straight[vertex] + kWorthARay * scene.terrain.unit;
  return at_bound || scene.standing[vertex] == Standing::buried ? route : Search(scene, vertex).run();
}

}  // namespace brainform::depth
