#include "depth/line_of_sight.h"

#include <utility>

namespace brainform::depth {
namespace {

constexpr float kMinRayGain = 0.005f;
constexpr float kMinSlideAlongGain = 0.02f;
constexpr float kLongestSlideLine = 6.0f;  // on a longer line, bending at a vertex costs next to nothing
constexpr int kMostRays = 24, kLongestClimb = 16;
// An occluded bank yields ever more anchors that look better than the true one, and would use up the rays.
constexpr int kMostDetours = 2;

class Search {
 public:
  Search(const MarchState& march_state, int vertex)
      : march_state_(march_state),
        prepared_(march_state.prepared),
        vertex_(vertex),
        best_(march_state.routes[vertex]) {
    seen_[seen_count_++] = ~march_state.hull.nearest[vertex];
  }

  // Tries the anchors in order of their lower bounds. Each ray, clear or blocked, suggests more anchors.
  Route run() {
    for (const auto& wedge : prepared_.fans[vertex_]) consider_anchor_of(wedge.next);
    for (const int other : march_state_.links[vertex_]) {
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
      const int face = march_state_.blocker(vertex_, anchor);
      if (face < 0) {
        best_ = {depth, anchor, true};
        found = anchor >= 0;
        if (!found) {
          consider(~march_state_.hull.better(~anchor, prepared_.points[vertex_]));
          continue;
        }
        consider_upstream_of(anchor);
        for (const auto& wedge : prepared_.fans[anchor]) consider(wedge.next);
      } else if (++blocked <= kMostDetours) {
        for (int k = 0; k < 3; ++k) consider(prepared_.faces(face, k));
        consider(upstream(prepared_.faces(face, 0)));
      }
    }
    if (found && prepared_.distance(vertex_, best_.anchor) < kLongestSlideLine * prepared_.unit)
      slide_along_edge();
    return best_;
  }

 private:
  static constexpr int kCapacity = 64;
  struct Candidate {
    float depth;
    int anchor;
  };

  float limit() const { return best_.depth - kMinRayGain * prepared_.unit; }

  void consider(int anchor) {
    const float depth = march_state_.lower_bound(vertex_, anchor, limit());
    if (depth == kFar || seen_count_ == kCapacity || std::count(seen_, seen_ + seen_count_, anchor) > 0)
      return;
    seen_[seen_count_++] = anchor;
    waiting_[waiting_count_++] = {depth, anchor};
  }

  void consider_anchor_of(int other) {
    if (march_state_.routes[other].depth < kFar) consider(march_state_.routes[other].anchor);
  }

  void consider_upstream_of(int other) {
    consider_anchor_of(other);
    const int last = upstream(other);
    if (last != other && last != march_state_.routes[other].anchor) consider(last);
  }

  // The last vertex on the path out from `anchor` that still faces this vertex.
  int upstream(int anchor) const {
    for (int step = 0; step < kLongestClimb && march_state_.routes[anchor].depth < kFar; ++step) {
      const int next = march_state_.routes[anchor].anchor;
      if (next < 0 || march_state_.lower_bound(vertex_, next, kFar) == kFar) break;
      anchor = next;
    }
    return anchor;
  }

  // A shortest path seldom bends exactly at a vertex, so the bend may slide along one of the anchor's edges.
  void slide_along_edge() {
    const int anchor = best_.anchor;
    Crossing best{best_.depth - kMinSlideAlongGain * prepared_.unit, 0};
    int beside = -1;
    for (const auto& wedge : prepared_.fans[anchor]) {
      const Crossing way =
          cross_edge(prepared_.points[vertex_], prepared_.points[anchor], march_state_.routes[anchor].depth,
                     prepared_.points[wedge.next], march_state_.routes[wedge.next].depth);
      if (way.depth < best.depth && way.share < 1 &&
          march_state_.lower_bound(vertex_, wedge.next, kFar) < kFar) {
        best = way;
        beside = wedge.next;
      }
    }
    if (beside < 0) return;
    const Vec3f eye = prepared_.lifted(vertex_);
    const Vec3f ray =
        (1 - best.share) * prepared_.lifted(anchor) + best.share * prepared_.lifted(beside) - eye;
    if (march_state_.caster.blocker(eye, ray.normalized(), ray.norm()) < 0)
      best_ = {best.depth, anchor, true, beside};
  }

  const MarchState& march_state_;
  const PreparedMesh& prepared_;
  const int vertex_;
  Route best_;
  int seen_[kCapacity], seen_count_ = 0, waiting_count_ = 0;
  Candidate waiting_[kCapacity];
};

}  // namespace

int MarchState::blocker(int vertex, int anchor) const {
  const Vec3f eye = prepared.lifted(vertex);
  const Vec3f ray = (anchor < 0 ? hull.centres[~anchor] : prepared.lifted(anchor)) - eye;
  const float length = ray.norm();
  // Go on into a ball: from within the solid, a ray could reach it just where it touches the surface.
  return caster.blocker(eye, ray * (1 / length), anchor < 0 ? length - 0.95f * hull.radius : length);
}

Route find_shortcut(const MarchState& march_state, int vertex) {
  const Route& route = march_state.routes[vertex];
  const bool at_bound =
      route.depth < march_state.hull.straight[vertex] + kMinRayGain * march_state.prepared.unit;
  return at_bound || march_state.states[vertex] == VertexState::buried ? route
                                                                       : Search(march_state, vertex).run();
}

}  // namespace brainform::depth
