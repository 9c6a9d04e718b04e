#include "depth/field.h"

#include <queue>

#include "core/gather.h"
#include "depth/banks.h"
#include "depth/geodesic.h"
#include "depth/march.h"

namespace brainform::depth {
namespace {

constexpr double kAdultRadius = 10.0;

double checked_unit(const Settings& settings) {
  const auto& [method, radius, spacing, crown] = settings;
  require(method == "adt" || method == "dijkstra" || method == "euclidean" || method == "geodesic",
          "there is no such method");
  require(std::isfinite(radius) && spacing > 0 && spacing <= radius / 2,
          "the spacing must be positive and at most half the ball's radius");
  require(crown >= 0, "the crown's depth must not be negative");
  return std::min(radius / kAdultRadius, 1.0);
}

float search_spacing(const Settings& settings) {
  return static_cast<float>(settings.method == "dijkstra" ? settings.radius / 5 : settings.spacing);
}

// Makes depth 1-Lipschitz: lowers it until none exceeds a neighbour's by more than the edge between them.
// After a march, only the differences between neighbouring balls, gains too small to propagate, and rounding
// are left.
void limit_slope(const PreparedMesh& prepared, Values& depth, Task& task) {
  const auto squared_length = [&](int a, int b) {
    return (prepared.exact.row(a) - prepared.exact.row(b)).squaredNorm();
  };
  const auto lowers = [&](int vertex, int other) {
    return depth[other] > depth[vertex] &&
           square(depth[other] - depth[vertex]) > squared_length(vertex, other);
  };
  const std::vector<int> starts =
      gather(task, prepared.size(), 4096, [&](int vertex, std::vector<int>& found) {
        bool steep = false;
        for (const auto [next, previous] : prepared.fans[vertex])
          steep |= lowers(vertex, next) || lowers(vertex, previous);
        if (steep) found.push_back(vertex);
      });
  std::priority_queue<std::pair<double, int>> waiting;
  for (const int vertex : starts) waiting.emplace(-depth[vertex], vertex);
  for (int steps = 0; !waiting.empty(); ++steps) {
    if (steps % 4096 == 0) task.poll();
    const int vertex = waiting.top().second;
    waiting.pop();
    for (const auto [next, previous] : prepared.fans[vertex]) {
      for (const int other : {next, previous}) {
        if (!lowers(vertex, other)) continue;
        const double most = depth[vertex] + std::sqrt(squared_length(vertex, other));
        if (most < depth[other]) waiting.emplace(-(depth[other] = most), other);
      }
    }
  }
}

}  // namespace

Field::Field(const Mesh& mesh, const Settings& settings, Task& task)
    : prepared_(mesh, checked_unit(settings), task),
      hull_(prepared_, static_cast<float>(settings.radius), search_spacing(settings), task),
      depth_(mesh.vertex_count()) {
  if (settings.method == "dijkstra") {
    voxels_.emplace(prepared_, hull_.radius, static_cast<float>(settings.spacing), task);
    for (int own = 0; own < mesh.vertex_count(); ++own)
      depth_[own] = voxels_->depth[prepared_.renumbered[own]];
    return;
  }
  if (settings.method == "adt") {
    caster_.emplace(prepared_, task);
    routes_ = march(prepared_, hull_, *caster_, task);
  } else if (settings.method == "geodesic") {
    std::vector<int> seeds;
    for (int vertex = 0; vertex < prepared_.size(); ++vertex) {
      if (hull_.straight[vertex] <= settings.crown) seeds.push_back(vertex);
    }
    routes_ = geodesics(prepared_, seeds, task);
  }
  routes_.resize(prepared_.size());
  for (const int vertex : prepared_.renumbered) sealed_count_ += routes_[vertex].depth == kFar;
  if (settings.method == "euclidean") sealed_count_ = 0;
  Values all(prepared_.size());
  for (int vertex = 0; vertex < prepared_.size(); ++vertex) {
    if (routes_[vertex].depth == kFar)
      routes_[vertex] = {hull_.straight[vertex], ~hull_.nearest[vertex], true};
    all[vertex] = routes_[vertex].depth;
  }
  limit_slope(prepared_, all, task);
  depth_ = all(prepared_.renumbered);
}

Points Field::path(int vertex) const {
  require(vertex >= 0 && vertex < depth_.size(), "the vertex is out of range");
  const int start = prepared_.renumbered[vertex];
  std::vector<Vec3f> stops =
      voxels_ ? voxels_->path(start) : trace(prepared_, hull_, routes_, caster_ ? &*caster_ : nullptr, start);
  if (voxels_) stops.insert(stops.begin(), prepared_.points[start]);
  Points path(stops.size(), 3);
  for (int k = 0; k < count_of(stops); ++k) path.row(k) = prepared_.centre + stops[k].cast<double>();
  return path;
}

Values Field::widths(Task& task) const {
  task.stage("measuring widths");
  std::optional<RayCaster> made;
  const RayCaster& caster = caster_ ? *caster_ : made.emplace(prepared_, task);
  Values widths(depth_.size());
  task.for_each(count_of(widths), 1024, [&](int own) {
    widths[own] = width_at(prepared_, caster, prepared_.renumbered[own], 2 * hull_.radius);
  });
  return widths;
}

HullField Field::hull_field(double spacing, Task& task) const {
  require(spacing > 0 && 2 * spacing < hull_.radius,
          "the spacing must be positive and under half the radius");
  return sample_hull(prepared_, hull_, static_cast<float>(spacing), task);
}

}  // namespace brainform::depth
