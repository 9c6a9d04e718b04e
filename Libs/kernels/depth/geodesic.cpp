#include "depth/geodesic.h"

#include <utility>

#include "mesh/adjacency.h"

namespace brainform::depth {
namespace {

using Vec2 = Eigen::Vector2d;

// A beam of straight paths about to cross a face. In the window's plane its half-edge runs along x from the
// origin, the face lies above, and the beam's source, unfolded, lies below.
struct Window {
  Vec2 source;
  double from, to;         // the stretch of the half-edge
  double source_distance;  // the distance at the source
  int half, origin;
  int crossed = 0;  // faces since the source
};

class Wavefront {
 public:
  Wavefront(const PreparedMesh& prepared, Task& task)
      : task_(task),
        at_(prepared.faces.data()),
        corners_(vertex_corners(prepared.faces, prepared.size())),
        twins_(twin_half_edges(prepared.faces, prepared.size())),
        lengths_(twins_.size()),
        splits_(twins_.size()),
        distance_(prepared.size(), kInfinity),
        last_propagated_(distance_),
        origin_(prepared.size()),
        tiny_(1e-9 * prepared.unit) {
    for (int half = 0; half < count_of(lengths_); ++half) {
      lengths_[half] =
          (prepared.points[at_[half]].cast<double>() - prepared.points[at_[next_corner(half)]].cast<double>())
              .norm();
    }
    const double mean = std::accumulate(lengths_.begin(), lengths_.end(), 0.0) / count_of(lengths_);
    band_width_ = std::max(0.1 * mean, 0.005 * prepared.unit);
  }

  Routes run(const std::vector<int>& seeds) {
    for (const int seed : seeds) reach(seed, 0, seed);
    for (int reached = 0; now_ < count_of(bands_); ++now_) {
      while (!bands_[now_].vertices.empty() || !bands_[now_].windows.empty()) {
        task_.progress(static_cast<double>(reached) / count_of(distance_));
        const Band band = std::exchange(bands_[now_], {});
        for (const int vertex : band.vertices) {
          reached += last_propagated_[vertex] == kInfinity;
          if (distance_[vertex] < last_propagated_[vertex]) emit_windows(vertex);
        }
        for (const Window& window : band.windows) cross(window);
      }
    }
    Routes routes(distance_.size());
    for (int vertex = 0; vertex < count_of(routes); ++vertex) {
      if (distance_[vertex] < kInfinity)
        routes[vertex] = {static_cast<float>(distance_[vertex]), origin_[vertex]};
    }
    return routes;
  }

 private:
  struct Band {
    std::vector<int> vertices;
    std::vector<Window> windows;
  };
  struct Split {  // the shortest path yet over a half-edge to the corner that faces it
    double distance = kInfinity, entry = 0;
  };

  Band& band_at(double distance) {
    const int band = std::max(now_, static_cast<int>(distance / band_width_));
    if (band >= count_of(bands_)) bands_.resize(band + 1);
    return bands_[band];
  }

  void reach(int vertex, double distance, int origin) {
    if (!(distance < distance_[vertex] - tiny_)) return;
    distance_[vertex] = distance;
    origin_[vertex] = origin;
    band_at(distance).vertices.push_back(vertex);
  }

  // The corner that faces the half-edge, in its plane.
  Vec2 apex(int half) const {
    const double base = lengths_[half], left = lengths_[previous_corner(half)],
                 right = lengths_[next_corner(half)];
    const double x = (square(base) + square(left) - square(right)) / (2 * base);
    return {x, std::sqrt(std::max(square(left) - square(x), 0.0))};
  }

  // Geodesics start at seeds, and bend only where a vertex has a full turn of angle or more.
  void emit_windows(int vertex) {
    const double distance = last_propagated_[vertex] = distance_[vertex];
    double turn = 0;
    for (const int corner : corners_[vertex]) {
      reach(at_[next_corner(corner)], distance + lengths_[corner], vertex);
      const bool regular = lengths_[corner] > tiny_ && twins_[corner] >= 0;
      turn += regular ? std::atan2(apex(corner).y(), apex(corner).x()) : 2 * kPi;
    }
    if (distance > 0 && turn < 2 * kPi - 1e-5) return;
    for (const int corner : corners_[vertex]) {
      const int facing = next_corner(corner);
      const double length = lengths_[facing];
      if (twins_[facing] < 0 || length <= tiny_) continue;
      const Vec2 seen = apex(facing);
      send({{length - seen.x(), -seen.y()}, 0, length, distance, twins_[facing], vertex});
    }
  }

  // Whether a path through either end of the half-edge is shorter all over the window.
  bool is_dominated(const Window& w) const {
    const auto own = [&](double x) { return w.source_distance + (w.source - Vec2(x, 0)).norm() - tiny_; };
    return own(w.to) > distance_[at_[w.half]] + w.to ||
           own(w.from) > distance_[at_[next_corner(w.half)]] + lengths_[w.half] - w.from;
  }

  void send(const Window& w) {
    if (!(w.to - w.from > tiny_ && w.source.y() < 0) || is_dominated(w)) return;
    // A shortest path crosses no face twice, but a beam can circle for ever among faces without area.
    if (w.crossed > count_of(twins_) / 3) return;
    const Vec2 nearest(std::clamp(w.source.x(), w.from, w.to), 0);
    band_at(w.source_distance + (w.source - nearest).norm()).windows.push_back(w);
  }

  // Passes the part [from, to] of a window over the face's side `half`, whose twin runs from `start` to
  // `end`.
  void pass(const Window& w, double from, double to, int half, const Vec2& start, const Vec2& end) {
    const double length = lengths_[half];
    if (twins_[half] < 0 || length <= tiny_) return;
    const Vec2 along = (end - start) / length;
    const auto turned = [&](const Vec2& p) {
      return Vec2((p - start).dot(along), along.x() * (p.y() - start.y()) - along.y() * (p.x() - start.x()));
    };
    const Vec2 source = turned(w.source);
    const auto landing = [&](double x) {
      const Vec2 ray = turned(Vec2(x, 0)) - source;
      return std::clamp(source.x() - source.y() * ray.x() / ray.y(), 0.0, length);
    };
    const Window child{source,       landing(from), landing(to),  w.source_distance,
                       twins_[half], w.origin,      w.crossed + 1};
    // The corner left behind may offer a shorter way too.
    const bool left = half == previous_corner(w.half);
    const Vec2 corner = turned(Vec2(left ? lengths_[w.half] : 0, 0)), far(left ? child.from : child.to, 0);
    const double rival = distance_[at_[previous_corner(half)]] + (far - corner).norm();
    if (w.source_distance + (far - source).norm() - tiny_ <= rival) send(child);
  }

  void cross(const Window& w) {
    if (is_dominated(w)) return;
    const Vec2 top = apex(w.half), ray = top - w.source;
    const double entry = w.source.x() - w.source.y() * ray.x() / ray.y();
    bool left = entry > w.from, right = entry < w.to;
    if (entry >= w.from - 1e3 * tiny_ && entry <= w.to + 1e3 * tiny_) {
      const double distance = w.source_distance + ray.norm();
      reach(at_[previous_corner(w.half)], distance, w.origin);
      Split& best = splits_[w.half];
      if (distance < best.distance) {
        best = {distance, entry};
      } else if (distance > best.distance + tiny_) {  // shortest paths do not cross: one angle, one split
        left = left && entry <= best.entry + tiny_;
        right = right && entry >= best.entry - tiny_;
      }
    }
    if (left) pass(w, w.from, std::min(w.to, entry), previous_corner(w.half), Vec2::Zero(), top);
    if (right) pass(w, std::max(w.from, entry), w.to, next_corner(w.half), top, Vec2(lengths_[w.half], 0));
  }

  Task& task_;
  const int* at_;
  const Lists corners_;
  const std::vector<int> twins_;
  std::vector<double> lengths_;
  std::vector<Split> splits_;
  std::vector<double> distance_, last_propagated_;
  std::vector<int> origin_;
  std::vector<Band> bands_;
  const double tiny_;
  double band_width_;
  int now_ = 0;
};

}  // namespace

Routes geodesics(const PreparedMesh& prepared, const std::vector<int>& seeds, Task& task) {
  task.stage("following geodesics");
  return Wavefront(prepared, task).run(seeds);
}

}  // namespace brainform::depth
