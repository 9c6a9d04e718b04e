#include "depth/march.h"

#include <utility>

#include "depth/banks.h"
#include "depth/short_cut.h"

namespace brainform::depth {
namespace {

constexpr float kLongestLink = 6.0f;
constexpr float kWorthPassingOn = 0.02f;
constexpr float kWorthASecondLook = 0.1f;
constexpr int kGrain = 32;

// Dijkstra's order, a thin band of depths at a time. A band's vertices work in parallel, each reading only
// what was written before the loop began, so that the thread count changes nothing.
class March {
 public:
  March(const Terrain& terrain, const Hull& hull, const Sight& sight, Task& task)
      : scene_{terrain, hull, sight, Routes(terrain.size()), std::vector<Standing>(terrain.size()), {}},
        task_(task),
        marks_(terrain.size()) {}

  Routes run() {
    link_banks(seed());
    task_.stage("following the sulci");
    std::vector<int> seeds;
    for (int vertex = 0; vertex < terrain_.size(); ++vertex) {
      if (scene_.standing[vertex] == Standing::exact) seeds.push_back(vertex);
    }
    spread(seeds, 64 * kGrain);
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
  };
  struct Offer {
    int vertex;
    float depth;
    int anchor;  // -1: the depth is only a hope, for the vertex to test with a ray
  };

  float band_width() const {
    double total = 0;
    int count = 0;
    for (int corner = 0; corner < count_of(terrain_.fans.wedges); corner += 31, ++count) {
      total += terrain_.distance(terrain_.fans.wedges[corner].next, terrain_.fans.wedges[corner].previous);
    }
    return std::max(static_cast<float>(0.4 * total / count), 0.01f * terrain_.unit);
  }

  // A vertex that sees its nearest ball needs nothing more. The others look across the sulcus.
  std::vector<Opposite> seed() {
    task_.stage("looking for the hull");
    std::vector<Opposite> opposites(terrain_.size());
    task_.for_chunks(terrain_.size(), 1024, [&](int begin, int end, int) {
      task_.progress(static_cast<double>(begin) / terrain_.size());
      for (int vertex = begin; vertex < end; ++vertex) {
        const int anchor = ~scene_.hull.nearest[vertex];
        const float straight = scene_.hull.straight[vertex];
        if (straight == 0 ||
            (scene_.promise(vertex, anchor, kFar) < kFar && scene_.blocker(vertex, anchor) < 0)) {
          routes_[vertex] = {straight, anchor, true};
          scene_.standing[vertex] = Standing::exact;
        } else {
          opposites[vertex] = look_across(terrain_, scene_.sight, vertex);
          scene_.standing[vertex] = opposites[vertex].buried ? Standing::buried : Standing::hidden;
        }
      }
    });
    return opposites;
  }

  void link_banks(const std::vector<Opposite>& opposites) {
    std::vector<int> ends;
    for (int vertex = 0; vertex < terrain_.size(); ++vertex) {
      const auto [other, gap, buried] = opposites[vertex];
      if (other < 0 || buried || opposites[other].buried || gap > kLongestLink * terrain_.unit) continue;
      ends.push_back(vertex);
      ends.push_back(other);
    }
    scene_.links = group_positions(ends.data(), count_of(ends), terrain_.size());
    for (int& item : scene_.links.items) item = ends[item ^ 1];
  }

  void wake(int vertex, float depth) {
    const int band = std::max(band_, static_cast<int>(depth / band_width_));
    if (band >= marks_[vertex].band) return;
    marks_[vertex].band = band;
    if (band >= count_of(bands_)) bands_.resize(band + 1);
    bands_[band].push_back(vertex);
  }

  // What the vertex's depth means for its neighbours, over the surface and across the sulcus.
  void make_offers(int vertex, std::vector<Offer>& offers) const {
    const Route& own = routes_[vertex];
    const auto gains = [&](int other) {
      return scene_.standing[other] != Standing::exact && routes_[other].depth > own.depth;
    };
    const auto over_face = [&](int target, int beside) {
      const float other = routes_[beside].depth;
      const auto [depth, share] = cross_edge(terrain_.points[target], terrain_.points[vertex], own.depth,
                                             terrain_.points[beside], other);
      const int anchor = (share > 0.5f && other < depth) || own.depth > depth ? beside : vertex;
      if (depth < routes_[target].depth) offers.push_back({target, depth, anchor});
    };
    for (const auto [next, previous] : terrain_.fans[vertex]) {
      if (gains(next)) over_face(next, previous);
      if (gains(previous)) over_face(previous, next);
      // A neighbour that has had its turn may have missed this anchor.
      if (!own.straight || scene_.standing[next] != Standing::hidden || marks_[next].told == kFar) continue;
      const float hoped =
          scene_.promise(next, own.anchor, routes_[next].depth - kWorthASecondLook * terrain_.unit);
      if (hoped < kFar) offers.push_back({next, hoped, -1});
    }
    for (const int other : scene_.links[vertex]) {
      if (!gains(other)) continue;
      const float hoped = own.depth + terrain_.distance(vertex, other);
      if (hoped < routes_[other].depth - kWorthPassingOn * terrain_.unit)
        offers.push_back({other, hoped, -1});
    }
  }

  void take(const Offer& offer) {
    if (offer.anchor < 0) return wake(offer.vertex, offer.depth);
    const float depth = std::max(offer.depth, scene_.hull.straight[offer.vertex]);
    if (!(depth < routes_[offer.vertex].depth)) return;
    routes_[offer.vertex] = {depth, offer.anchor, false};
    if (depth < marks_[offer.vertex].told - kWorthPassingOn * terrain_.unit) wake(offer.vertex, depth);
  }

  void spread(const std::vector<int>& vertices, int grain) {
    for (const int vertex : vertices) {
      settled_ += marks_[vertex].told == kFar;
      marks_[vertex].told = routes_[vertex].depth;
    }
    offers_.resize(std::max(offers_.size(), vertices.size() / grain + 1));
    task_.for_chunks(count_of(vertices), grain, [&](int begin, int end, int) {
      std::vector<Offer> offers = std::move(offers_[begin / grain]);
      for (int k = begin; k < end; ++k) make_offers(vertices[k], offers);
      offers_[begin / grain] = std::move(offers);
    });
    for (std::vector<Offer>& offers : offers_) {
      for (const Offer& offer : offers) take(offer);
      offers.clear();
    }
    task_.progress(static_cast<double>(settled_) / terrain_.size());
  }

  void settle(const std::vector<int>& called) {
    std::vector<int> band, improved;
    for (const int vertex : called) {
      if (marks_[vertex].band != band_) continue;
      marks_[vertex].band = kIdle;
      band.push_back(vertex);
    }
    std::sort(band.begin(), band.end());
    std::vector<Route> found(band.size());
    task_.for_each(count_of(band), kGrain, [&](int k) { found[k] = short_cut(scene_, band[k]); });
    for (int k = 0; k < count_of(band); ++k) {
      routes_[band[k]] = found[k];
      if (!(found[k].depth < marks_[band[k]].told)) continue;
      if (found[k].depth / band_width_ < band_ + 1) {
        improved.push_back(band[k]);
      } else {  // called early, on a hope that failed
        wake(band[k], found[k].depth);
      }
    }
    spread(improved, kGrain);
  }

  Scene scene_;
  Task& task_;
  const Terrain& terrain_ = scene_.terrain;
  Routes& routes_ = scene_.routes;
  const float band_width_ = band_width();
  std::vector<Mark> marks_;
  std::vector<std::vector<int>> bands_;
  std::vector<std::vector<Offer>> offers_;  // a list for each chunk
  int band_ = 0, settled_ = 0;
};

}  // namespace

Routes march(const Terrain& terrain, const Hull& hull, const Sight& sight, Task& task) {
  return March(terrain, hull, sight, task).run();
}

}  // namespace brainform::depth
