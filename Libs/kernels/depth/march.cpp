#include "depth/march.h"

#include <utility>

#include "depth/banks.h"
#include "depth/line_of_sight.h"

namespace brainform::depth {
namespace {

constexpr float kLongestLink = 6.0f;
constexpr float kMinPropagatedGain = 0.02f;
constexpr float kMinRetryGain = 0.1f;
constexpr int kGrain = 32;

// Dijkstra's algorithm with buckets, each a thin band of depths. A band's vertices are processed in parallel,
// each reading only what was written before the loop began, so that the thread count changes nothing.
class March {
 public:
  March(const PreparedMesh& prepared, const Hull& hull, const RayCaster& caster, Task& task)
      : march_state_{
            prepared, hull, caster, Routes(prepared.size()), std::vector<VertexState>(prepared.size()), {}},
        task_(task),
        entries_(prepared.size()) {}

  Routes run() {
    link_banks(seed());
    task_.stage("following the sulci");
    std::vector<int> seeds;
    for (int vertex = 0; vertex < prepared_.size(); ++vertex) {
      if (march_state_.states[vertex] == VertexState::exact) seeds.push_back(vertex);
    }
    propagate(seeds, 64 * kGrain);
    for (; band_ < count_of(bands_); ++band_) {
      while (!bands_[band_].empty()) settle(std::exchange(bands_[band_], {}));
    }
    return std::move(routes_);
  }

 private:
  static constexpr int kNotQueued = std::numeric_limits<int>::max();
  struct QueueEntry {
    int band = kNotQueued;         // the band in which it is queued
    float last_propagated = kFar;  // its depth when its neighbours were last relaxed
  };
  struct Relaxation {
    int vertex;
    float depth;
    int anchor;  // -1: the depth is only a lower bound, which the vertex must test with a ray
  };

  float band_width() const {
    double total = 0;
    int count = 0;
    for (int corner = 0; corner < count_of(prepared_.fans.wedges); corner += 31, ++count) {
      total += prepared_.distance(prepared_.fans.wedges[corner].next, prepared_.fans.wedges[corner].previous);
    }
    return std::max(static_cast<float>(0.4 * total / count), 0.01f * prepared_.unit);
  }

  // A vertex from which its nearest ball is visible has its exact depth. The others find the opposite bank.
  std::vector<Opposite> seed() {
    task_.stage("looking for the hull");
    std::vector<Opposite> opposites(prepared_.size());
    task_.for_chunks(prepared_.size(), 1024, [&](int begin, int end, int) {
      task_.progress(static_cast<double>(begin) / prepared_.size());
      for (int vertex = begin; vertex < end; ++vertex) {
        const int anchor = ~march_state_.hull.nearest[vertex];
        const float straight = march_state_.hull.straight[vertex];
        if (straight == 0 || (march_state_.lower_bound(vertex, anchor, kFar) < kFar &&
                              march_state_.blocker(vertex, anchor) < 0)) {
          routes_[vertex] = {straight, anchor, true};
          march_state_.states[vertex] = VertexState::exact;
        } else {
          opposites[vertex] = find_opposite(prepared_, march_state_.caster, vertex);
          march_state_.states[vertex] = opposites[vertex].buried ? VertexState::buried : VertexState::hidden;
        }
      }
    });
    return opposites;
  }

  void link_banks(const std::vector<Opposite>& opposites) {
    std::vector<int> ends;
    for (int vertex = 0; vertex < prepared_.size(); ++vertex) {
      const auto [other, gap, buried] = opposites[vertex];
      if (other < 0 || buried || opposites[other].buried || gap > kLongestLink * prepared_.unit) continue;
      ends.push_back(vertex);
      ends.push_back(other);
    }
    march_state_.links = group_positions(ends.data(), count_of(ends), prepared_.size());
    for (int& item : march_state_.links.items) item = ends[item ^ 1];
  }

  void enqueue(int vertex, float depth) {
    const int band = std::max(band_, static_cast<int>(depth / band_width_));
    if (band >= entries_[vertex].band) return;
    entries_[vertex].band = band;
    if (band >= count_of(bands_)) bands_.resize(band + 1);
    bands_[band].push_back(vertex);
  }

  // Collects the depths that this vertex implies for its neighbours, over the surface and across the sulcus.
  void collect_relaxations(int vertex, std::vector<Relaxation>& relaxations) const {
    const Route& own = routes_[vertex];
    const auto gains = [&](int other) {
      return march_state_.states[other] != VertexState::exact && routes_[other].depth > own.depth;
    };
    const auto over_face = [&](int target, int beside) {
      const float other = routes_[beside].depth;
      const auto [depth, share] = cross_edge(prepared_.points[target], prepared_.points[vertex], own.depth,
                                             prepared_.points[beside], other);
      const int anchor = (share > 0.5f && other < depth) || own.depth > depth ? beside : vertex;
      if (depth < routes_[target].depth) relaxations.push_back({target, depth, anchor});
    };
    for (const auto [next, previous] : prepared_.fans[vertex]) {
      if (gains(next)) over_face(next, previous);
      if (gains(previous)) over_face(previous, next);
      // A neighbour that was settled earlier may not have tried this anchor.
      if (!own.straight || march_state_.states[next] != VertexState::hidden ||
          entries_[next].last_propagated == kFar)
        continue;
      const float candidate =
          march_state_.lower_bound(next, own.anchor, routes_[next].depth - kMinRetryGain * prepared_.unit);
      if (candidate < kFar) relaxations.push_back({next, candidate, -1});
    }
    for (const int other : march_state_.links[vertex]) {
      if (!gains(other)) continue;
      const float candidate = own.depth + prepared_.distance(vertex, other);
      if (candidate < routes_[other].depth - kMinPropagatedGain * prepared_.unit)
        relaxations.push_back({other, candidate, -1});
    }
  }

  void relax(const Relaxation& relaxation) {
    if (relaxation.anchor < 0) return enqueue(relaxation.vertex, relaxation.depth);
    const float depth = std::max(relaxation.depth, march_state_.hull.straight[relaxation.vertex]);
    if (!(depth < routes_[relaxation.vertex].depth)) return;
    routes_[relaxation.vertex] = {depth, relaxation.anchor, false};
    if (depth < entries_[relaxation.vertex].last_propagated - kMinPropagatedGain * prepared_.unit)
      enqueue(relaxation.vertex, depth);
  }

  void propagate(const std::vector<int>& vertices, int grain) {
    for (const int vertex : vertices) {
      settled_ += entries_[vertex].last_propagated == kFar;
      entries_[vertex].last_propagated = routes_[vertex].depth;
    }
    relaxations_.resize(std::max(relaxations_.size(), vertices.size() / grain + 1));
    task_.for_chunks(count_of(vertices), grain, [&](int begin, int end, int) {
      std::vector<Relaxation> relaxations = std::move(relaxations_[begin / grain]);
      for (int k = begin; k < end; ++k) collect_relaxations(vertices[k], relaxations);
      relaxations_[begin / grain] = std::move(relaxations);
    });
    for (std::vector<Relaxation>& relaxations : relaxations_) {
      for (const Relaxation& relaxation : relaxations) relax(relaxation);
      relaxations.clear();
    }
    task_.progress(static_cast<double>(settled_) / prepared_.size());
  }

  void settle(const std::vector<int>& queued) {
    std::vector<int> band, improved;
    for (const int vertex : queued) {
      if (entries_[vertex].band != band_) continue;
      entries_[vertex].band = kNotQueued;
      band.push_back(vertex);
    }
    std::sort(band.begin(), band.end());
    std::vector<Route> found(band.size());
    task_.for_each(count_of(band), kGrain, [&](int k) { found[k] = find_shortcut(march_state_, band[k]); });
    for (int k = 0; k < count_of(band); ++k) {
      routes_[band[k]] = found[k];
      if (!(found[k].depth < entries_[band[k]].last_propagated)) continue;
      if (found[k].depth / band_width_ < band_ + 1) {
        improved.push_back(band[k]);
      } else {  // it was queued early, on a lower bound that no ray confirmed
        enqueue(band[k], found[k].depth);
      }
    }
    propagate(improved, kGrain);
  }

  MarchState march_state_;
  Task& task_;
  const PreparedMesh& prepared_ = march_state_.prepared;
  Routes& routes_ = march_state_.routes;
  const float band_width_ = band_width();
  std::vector<QueueEntry> entries_;
  std::vector<std::vector<int>> bands_;
  std::vector<std::vector<Relaxation>> relaxations_;  // a list for each chunk
  int band_ = 0, settled_ = 0;
};

}  // namespace

Routes march(const PreparedMesh& prepared, const Hull& hull, const RayCaster& caster, Task& task) {
  return March(prepared, hull, caster, task).run();
}

}  // namespace brainform::depth
