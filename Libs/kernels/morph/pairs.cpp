#include "morph/pairs.h"

#include "core/simd.h"
#include "mesh/geodesic_graph.h"

namespace brainform::morph {
namespace {

constexpr int kLanes = 8;
constexpr int kCrossings = 3;
constexpr double kVerticesPerNode = 3.3;  // vertices of the mesh on which distances are measured
constexpr double kLongestHop = 2.6;       // in spacings of the nodes
constexpr int kNearSamples = 512, kFarSamples = 64, kFarStride = 6;
constexpr double kNearWeight = 0.74, kFarWeight = 0.13;
constexpr float kSoftening = 0.02f;

struct RowSums {
  float energy, by_log_scale, x, y, z;
};

// `bend` is 1 / (24 R^2) on a sphere, where an arc is its chord c times 1 + bend c^2 + 2.7 bend^2 c^4.
BRAINFORM_SIMD RowSums sum_row(const float* points, int node, const int* other, const float* inverse_length,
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

// Between the nodes within `radius`, over a level that is fine enough to follow the folds.
Graph measure(const Mesh& mesh, const Hierarchy& levels, int node_level, float radius, Task& task) {
  const int fine = level_near(levels, kVerticesPerNode * levels[node_level].vertex_count());
  std::vector<int> nodes(levels[node_level].vertex_count());
  std::iota(nodes.begin(), nodes.end(), 0);
  for (int level = node_level - 1; level >= fine; --level) {
    for (int& vertex : nodes) vertex = levels[level].step.kept[vertex];
  }
  const Mesh geodesic_mesh{mesh.vertices(levels[fine].original, Eigen::all), levels[fine].faces};
  return nodes_within(geodesic_graph(geodesic_mesh, kCrossings, task), nodes, radius, 1, kNearSamples, task);
}

// The paper sums over pairs of vertices, so a node counts for those that it stands for. The limits keep a
// mesh that is far finer in one part from giving up the rest.
std::vector<float> node_weights(const Hierarchy& levels, int node_level) {
  std::vector<float> mass(levels[0].vertex_count(), 1.0f);
  for (int level = 0; level < node_level; ++level) {
    const Step& step = levels[level].step;
    for (int item = 0; item < count_of(step.removed); ++item) {
      for (int k = step.rings.start[item]; k < step.rings.start[item + 1]; ++k)
        mass[step.rings.items[k]] += step.weights[k] * mass[step.removed[item]];
    }
    for (int i = 0; i < count_of(step.kept); ++i) mass[i] = mass[step.kept[i]];
    mass.resize(step.kept.size());
  }
  std::vector<float> sorted = mass;
  std::nth_element(sorted.begin(), sorted.begin() + sorted.size() / 2, sorted.end());
  for (float& each : mass) each = std::clamp(each / sorted[sorted.size() / 2], 0.5f, 2.0f);
  return mass;
}

}  // namespace

Pairs::Pairs(const Mesh& mesh, const Hierarchy& levels, int node_level, double near_mm, double far_mm,
             Task& task) {
  const int count = levels[node_level].vertex_count();
  const double area = levels[node_level].area(), spacing = std::sqrt(area / count);
  const std::vector<float> masses = node_weights(levels, node_level);
  std::vector<int> itself(count);
  std::iota(itself.begin(), itself.end(), 0);
  // Longer distances are chains of short ones.
  const Graph hops = measure(mesh, levels, node_level, float(kLongestHop * spacing), task);
  const Graph near = nodes_within(hops, itself, float(near_mm), 1, kNearSamples, task);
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
        lengths_and_weights.emplace_back(link.length, masses[node] * masses[link.to]);
      }
    }
    const int last = count_of(lengths_and_weights);
    double total = 0.0;
    for (int i = first; i < last; ++i) total += lengths_and_weights[i].second;
    const double unit = area * (graph == &near ? kNearWeight : kFarWeight) / total;
    for (int i = first; i < last; ++i) lengths_and_weights[i].second *= float(unit);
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
      const RowSums row =
          dispatch_avx2<sum_row>(points.data(), node, other_.data() + first, inverse_length_.data() + first,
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
