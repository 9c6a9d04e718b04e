#include "morph/pairs.h"

#include "core/wide.h"
#include "mesh/geodesic_graph.h"

namespace brainform::morph {
namespace {

constexpr int kLanes = 8;
constexpr int kCrossings = 3;
constexpr int kNearSamples = 512, kFarSamples = 36, kFarStride = 3;
constexpr double kNearShare = 0.6;
constexpr float kSoftening = 0.05f;

struct RowSums {
  float energy, by_log_scale, x, y, z;
};

// `bend` is 1 / (24 R^2) on a sphere, where an arc is its chord c times 1 + bend c^2 + 2.7 bend^2 c^4.
BRAINFORM_WIDE RowSums sum_row(const float* points, int node, const int* other, const float* inverse_length,
                               const float* weight, int count, float inverse_scale, float bend) {
  float sums[5][kLanes] = {};
  for (int first = 0; first < count; first += kLanes) {
    float x[kLanes], y[kLanes], z[kLanes];
    for (int k = 0; k < kLanes; ++k) {
      const float* far_end = points + 4 * other[first + k];
      x[k] = far_end[0], y[k] = far_end[1], z[k] = far_end[2];
    }
    for (int k = 0; k < kLanes; ++k) {
      const float dx = points[4 * node] - x[k], dy = points[4 * node + 1] - y[k],
                  dz = points[4 * node + 2] - z[k];
      const float squared = dx * dx + dy * dy + dz * dz + 1e-20f, chord = std::sqrt(squared),
                  b = bend * squared;
      const float unit = inverse_length[first + k] * inverse_scale,
                  ratio = chord * (1 + b * (1 + 2.7f * b)) * unit;
      const float loss = std::sqrt(square(ratio - 1) + square(kSoftening));
      const float shared = weight[first + k] * (ratio - 1) / (loss * chord);
      const float pull = shared * unit * (1 + b * (3 + 13.5f * b));
      sums[0][k] += weight[first + k] * loss;
      sums[1][k] -= shared * chord * ratio;
      sums[2][k] += pull * dx, sums[3][k] += pull * dy, sums[4][k] += pull * dz;
    }
  }
  for (float* lanes : sums) {
    for (int k = 1; k < kLanes; ++k) lanes[0] += lanes[k];
  }
  return {sums[0][0], sums[1][0], sums[2][0], sums[3][0], sums[4][0]};
}

}  // namespace

Pairs::Pairs(const Mesh& mesh, const Level& nodes, double near_mm, double far_mm, Task& task) {
  const int count = nodes.vertex_count();
  const double area = nodes.area(), spacing = std::sqrt(area / count);
  std::vector<int> itself(count);
  std::iota(itself.begin(), itself.end(), 0);
  const Graph near = nodes_within(geodesic_graph(mesh, kCrossings, task), nodes.original, float(near_mm), 1,
                                  kNearSamples, task);
  // Far distances are chains of near ones.
  const Graph hops = build_graph(count, task, [&](int node, int, std::vector<Link>& links) {
    std::copy_if(near.links.begin() + near.start[node], near.links.begin() + near.start[node + 1],
                 std::back_inserter(links), [&](const Link& link) { return link.length < 3.0 * spacing; });
  });
  const Graph far = nodes_within(hops, itself, float(far_mm), kFarStride, kFarSamples, task);

  std::vector<int> ends;
  std::vector<std::pair<float, float>> lengths_and_weights;
  for (const Graph* graph : {&near, &far}) {
    const int first = count_of(lengths_and_weights);
    for (int node = 0; node < count; ++node) {
      for (int i = graph->start[node]; i < graph->start[node + 1]; ++i) {
        const Link& link = graph->links[i];
        if ((graph == &near && link.to < node) || link.length < 0.1 * spacing) continue;
        ends.insert(ends.end(), {node, link.to});
        lengths_and_weights.emplace_back(link.length, 0.0f);
      }
    }
    const int last = count_of(lengths_and_weights);
    for (int i = first; i < last; ++i)
      lengths_and_weights[i].second =
          float(area * (graph == &near ? kNearShare : 1 - kNearShare) / (last - first));
  }
  const Lists rows = group_positions(ends.data(), count_of(ends), count);
  start_ = {0};
  for (int node = 0; node < count; ++node)
    start_.push_back(start_.back() + (rows[node].size() + kLanes - 1) / kLanes * kLanes);
  other_.resize(start_.back());
  inverse_length_.resize(start_.back());
  weight_.resize(start_.back());
  task.for_each(count, 256, [&](int node) {
    int slot = start_[node];
    for (const int end : rows[node]) {
      other_[slot] = ends[end ^ 1];
      inverse_length_[slot] = 1 / lengths_and_weights[end / 2].first;
      weight_[slot++] = lengths_and_weights[end / 2].second;
    }
  });
}

double Pairs::evaluate(const Space& space, const Values& nodes, double log_scale, Values& gradient,
                       double& by_log_scale, Task& task) const {
  const int count = count_of(start_) - 1;
  std::vector<float> points(4 * count), by_scale(count);
  for (int node = 0; node < count; ++node)
    Eigen::Vector3f::Map(&points[4 * node]) = point_of(nodes, node).cast<float>();
  const float inverse_scale = float(std::exp(-log_scale));
  const float bend = space.kind == Space::kSphere ? float(1 / (24 * square(space.radius))) : 0.0f;
  const double energy = task.sum(count, 256, [&](int begin, int end) {
    double sum = 0.0;
    for (int node = begin; node < end; ++node) {
      const int first = start_[node];
      const RowSums row = sum_row(points.data(), node, other_.data() + first, inverse_length_.data() + first,
                                  weight_.data() + first, start_[node + 1] - first, inverse_scale, bend);
      sum += row.energy;
      by_scale[node] = row.by_log_scale;
      point_of(gradient, node) << row.x, row.y, row.z;
    }
    return sum;
  });
  by_log_scale = std::accumulate(by_scale.begin(), by_scale.end(), 0.0) / 2;
  return energy / 2;
}

}  // namespace brainform::morph
