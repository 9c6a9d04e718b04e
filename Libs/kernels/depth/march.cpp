#include "depth/march.h"

#include <utility>

#include "depth/banks.h"
#include "mesh/adjacency.h"

namespace brainform::depth {
namespace {

constexpr float kLongestLink = 6.0f;
constexpr float kWorthARay = 0.005f;
constexpr float kWorthReopening = 0.02f;
constexpr float kWorthSlipping = 0.02f;
constexpr float kSlipRoom = 0.0f;
constexpr float kWorthASecondLook = 0.1f;
constexpr int kMostRays = 24, kMostDetours = 2, kLongestClimb = 16;

// The anchors that one vertex might see, and the depth that each would give it.
class Candidates {
 public:
  // False if the anchor was met before, or there is no more room.
  bool is_new(int anchor) {
    if (met_count_ == kRoom || std::find(met_, met_ + met_count_, anchor) != met_ + met_count_) return false;
    met_[met_count_++] = anchor;
    return true;
  }
  void add(int anchor, float depth) { waiting_[waiting_count_++] = {depth, anchor}; }
  Route take_best() {
    if (waiting_count_ == 0) return {};
    Offer* best = std::min_element(waiting_, waiting_ + waiting_count_,
                                   [](const Offer& a, const Offer& b) { return a.depth < b.depth; });
    const Route route{best->depth, best->anchor, true};
    *best = waiting_[--waiting_count_];
    return route;
  }

 private:
  static constexpr int kRoom = 64;
  struct Offer {
    float depth;
    int anchor;
  };
  int met_[kRoom], met_count_ = 0, waiting_count_ = 0;
  Offer waiting_[kRoom];
};

// Dijkstra's order, a thin band of depths at a time. A band's vertices look for short cuts in parallel, each
// reading only what earlier bands left, so that the thread count changes nothing.
class March {
 public:
  March(const Terrain& terrain, const Hull& hull, const Sight& sight, Task& task)
      : terrain_(terrain),
        hull_(hull),
        sight_(sight),
        task_(task),
        routes_(terrain.size()),
        marks_(terrain.size()) {}

  Routes run() {
    link_banks(seed());
    task_.stage("following the sulci");
    double total = 0;
    for (int vertex = 0; vertex < terrain_.size(); ++vertex) {
      for (const auto& wedge : terrain_.fan(vertex)) total += terrain_.distance(vertex, wedge.next);
    }
    band_width_ = std::max(static_cast<float>(0.4 * total / terrain_.wedges.size()), 0.01f * terrain_.unit);
    for (int vertex = 0; vertex < terrain_.size(); ++vertex) {
      if (marks_[vertex].exact) spread(vertex);
    }
    for (; band_ < count_of(bands_); ++band_) {
      while (!bands_[band_].empty()) settle(std::exchange(bands_[band_], {}));
    }
    return std::move(routes_);
  }

 private:
  static constexpr int kIdle = std::numeric_limits<int>::max();
  struct Mark {
    int band = kIdle;   // where it waits
    float told = kFar;  // its depth when its neighbours last heard
    bool exact = false, buried = false;
  };

  // A vertex that sees its nearest ball needs nothing more. The others look across the sulcus.
  std::vector<Opposite> seed() {
    task_.stage("looking for the hull");
    std::vector<Opposite> opposites(terrain_.size());
    task_.for_chunks(terrain_.size(), 1024, [&](int begin, int end, int) {
      task_.progress(static_cast<double>(begin) / terrain_.size());
      for (int vertex = begin; vertex < end; ++vertex) {
        const int ball = hull_.nearest[vertex];
        const Vec3f direction = (hull_.centres[ball] - terrain_.points[vertex]).normalized();
        if (hull_.straight[vertex] == 0 ||
            (terrain_.faces_toward(vertex, direction) && blocker(vertex, ~ball) < 0)) {
          routes_[vertex] = {hull_.straight[vertex], ~ball, true};
          marks_[vertex].exact = true;
        } else {
          opposites[vertex] = look_across(terrain_, sight_, vertex);
          marks_[vertex].buried = opposites[vertex].buried;
        }
      }
    });
    return opposites;
  }

  void link_banks(const std::vector<Opposite>& opposites) {
    std::vector<int> ends;
    for (int vertex = 0; vertex < terrain_.size(); ++vertex) {
      const auto [other, gap, buried] = opposites[vertex];
      settled_ += marks_[vertex].exact;
      if (other < 0 || buried || marks_[other].buried || gap > kLongestLink * terrain_.unit) continue;
      ends.insert(ends.end(), {vertex, other});
    }
    links_ = group_positions(ends.data(), count_of(ends), terrain_.size());
    for (int& item : links_.items) item = ends[item ^ 1];
  }

  int blocker(int vertex, int anchor) const {
    const Vec3f eye = terrain_.lifted(vertex);
    const Vec3f ray = (anchor < 0 ? hull_.centres[~anchor] : terrain_.lifted(anchor)) - eye;
    const float length = ray.norm();
    // Go on well into a ball: from within the solid, a ray could reach it just where it touches the surface.
    return sight_.blocker(eye, ray / length, anchor < 0 ? length - 0.9f * hull_.radius : length);
  }

  // The depth that a line to the anchor would give, or kFar if that is not under `limit` or plainly blocked.
  float promise(int vertex, int anchor, float limit) const {
    const Vec3f arm =
        (anchor < 0 ? hull_.centres[~anchor] : terrain_.points[anchor]) - terrain_.points[vertex];
    const float length = arm.norm(), depth = length + (anchor < 0 ? -hull_.radius : routes_[anchor].depth);
    if (!(depth < limit)) return kFar;
    const Vec3f direction = arm / length;
    const bool open = anchor < 0 || (!marks_[anchor].buried && terrain_.faces_toward(anchor, -direction));
    return open && terrain_.faces_toward(vertex, direction) ? depth : kFar;
  }

  // The last vertex on the way out from `anchor` that still turns its face toward `vertex`.
  int upstream(int vertex, int anchor) const {
    for (int step = 0; step < kLongestClimb && routes_[anchor].depth < kFar; ++step) {
      const int next = routes_[anchor].anchor;
      if (next < 0 || promise(vertex, next, kFar) == kFar) break;
      anchor = next;
    }
    return anchor;
  }

  // A path seldom bends at a vertex exactly. Let it slip along one of the anchor's edges.
  void slip(int vertex, Route& route) const {
    const int anchor = route.anchor;
    Crossing best{route.depth - kWorthSlipping * terrain_.unit, 0};
    int beside = -1;
    for (const auto& wedge : terrain_.fan(anchor)) {
      const Crossing way = cross_edge(terrain_.points[vertex], terrain_.points[anchor], routes_[anchor].depth,
                                      terrain_.points[wedge.next], routes_[wedge.next].depth);
      if (way.depth < best.depth && way.share < 1 && promise(vertex, wedge.next, kFar) < kFar) {
        best = way;
        beside = wedge.next;
      }
    }
    if (beside < 0) return;
    const Vec3f eye = terrain_.lifted(vertex);
    const Vec3f ray = (1 - best.share) * terrain_.lifted(anchor) + best.share * terrain_.lifted(beside) - eye;
    if (sight_.blocker(eye, ray.normalized(), ray.norm()) < 0) route = {best.depth, anchor, true, beside};
  }

  Route short_cut(int vertex) const {
    Route best = routes_[vertex];
    const float gain = kWorthARay * terrain_.unit;
    if (marks_[vertex].buried || best.depth < hull_.straight[vertex] + gain) return best;
    Candidates candidates;
    candidates.is_new(~hull_.nearest[vertex]);
    const auto consider = [&](int anchor) {
      const float depth =
          promise(vertex, anchor, best.depth + (best.straight ? -gain : kSlipRoom * terrain_.unit));
      if (depth < kFar && candidates.is_new(anchor)) candidates.add(anchor, depth);
    };
    const auto consider_anchor_of = [&](int other) {
      if (routes_[other].depth < kFar) consider(routes_[other].anchor);
    };
    for (const auto& wedge : terrain_.fan(vertex)) consider_anchor_of(wedge.next);
    for (const int other : links_[vertex]) {
      consider(other);
      consider_anchor_of(other);
      consider(upstream(vertex, other));
    }
    Route seen;
    for (int ray = 0, blocked = 0; ray < kMostRays; ++ray) {
      const Route route = candidates.take_best();
      if (!(route.depth < seen.depth - gain)) break;
      const int face = blocker(vertex, route.anchor);
      if (face >= 0) {
        if (++blocked > kMostDetours) continue;
        for (int k = 0; k < 3; ++k) consider(terrain_.faces(face, k));
        consider(upstream(vertex, terrain_.faces(face, 0)));
        continue;
      }
      seen = route;
      if (seen.depth < best.depth) best = seen;
      if (route.anchor < 0) continue;
      consider_anchor_of(route.anchor);
      consider(upstream(vertex, route.anchor));
      for (const auto& wedge : terrain_.fan(route.anchor)) consider(wedge.next);
    }
    if (seen.depth < kFar && seen.anchor >= 0) slip(vertex, seen);
    return seen.depth < best.depth ? seen : best;
  }

  void wake(int vertex, float depth) {
    const int band = std::max(band_, static_cast<int>(depth / band_width_));
    if (band >= marks_[vertex].band) return;
    marks_[vertex].band = band;
    if (band >= count_of(bands_)) bands_.resize(band + 1);
    bands_[band].push_back(vertex);
  }

  void offer(int vertex, float depth, int anchor) {
    depth = std::max(depth, hull_.straight[vertex]);
    if (!(depth < routes_[vertex].depth)) return;
    routes_[vertex] = {depth, anchor, false};
    if (depth < marks_[vertex].told - kWorthReopening * terrain_.unit) wake(vertex, depth);
  }

  void spread(int vertex) {
    const float depth = marks_[vertex].told = routes_[vertex].depth;
    const auto over_face = [&](int target, int beside) {
      if (marks_[target].exact || routes_[target].depth <= depth) return;
      const float other = routes_[beside].depth;
      const Crossing way =
          cross_edge(terrain_.points[target], terrain_.points[vertex], depth, terrain_.points[beside], other);
      const int anchor = (way.share > 0.5f && other < way.depth) || depth > way.depth ? beside : vertex;
      offer(target, way.depth, anchor);
    };
    for (const auto [next, previous] : terrain_.fan(vertex)) {
      over_face(next, previous);
      over_face(previous, next);
      if (!routes_[vertex].straight || marks_[next].exact || marks_[next].buried) continue;
      const float hoped =
          promise(next, routes_[vertex].anchor, routes_[next].depth - kWorthASecondLook * terrain_.unit);
      if (hoped < kFar && marks_[next].band == kIdle) wake(next, hoped);
    }
    for (const int other : links_[vertex]) {
      if (marks_[other].exact) continue;
      const float hoped = depth + terrain_.distance(vertex, other);
      if (hoped < routes_[other].depth - kWorthReopening * terrain_.unit) wake(other, hoped);
    }
  }

  void settle(std::vector<int> band) {
    band.erase(std::remove_if(band.begin(), band.end(), [&](int v) { return marks_[v].band != band_; }),
               band.end());
    std::sort(band.begin(), band.end());
    band.erase(std::unique(band.begin(), band.end()), band.end());
    std::vector<Route> found(band.size());
    task_.for_each(count_of(band), 32, [&](int k) { found[k] = short_cut(band[k]); });
    for (int k = 0; k < count_of(band); ++k) {
      routes_[band[k]] = found[k];
      marks_[band[k]].band = kIdle;
    }
    for (const int vertex : band) {
      const float depth = routes_[vertex].depth;
      if (!(depth < marks_[vertex].told)) continue;
      if (depth / band_width_ >= band_ + 1) {  // woken early by a link that was no use
        wake(vertex, depth);
        continue;
      }
      settled_ += marks_[vertex].told == kFar;
      spread(vertex);
    }
    task_.progress(static_cast<double>(settled_) / terrain_.size());
  }

  const Terrain& terrain_;
  const Hull& hull_;
  const Sight& sight_;
  Task& task_;
  Routes routes_;
  std::vector<Mark> marks_;
  Lists links_;
  std::vector<std::vector<int>> bands_;
  float band_width_ = 1;
  int band_ = 0, settled_ = 0;
};

}  // namespace

Routes march(const Terrain& terrain, const Hull& hull, const Sight& sight, Task& task) {
  return March(terrain, hull, sight, task).run();
}

}  // namespace brainform::depth
