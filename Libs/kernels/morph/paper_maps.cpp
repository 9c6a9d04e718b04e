#include "morph/paper_maps.h"

#include "morph/paper_energy.h"

namespace brainform::morph {
namespace {

// The paper gives no numbers for these.
constexpr double kMomentum = 0.9;
constexpr int kMostSteps = 3000;
constexpr int kStepsAtAScale = 12;
constexpr double kEquilibrium = 2e-3;  // a scale ends when a step gains less than this share
constexpr double kInflationDistanceWeight = 0.02;

double mean_edge(const Mesh& mesh) {
  return std::sqrt(total_area(mesh) / mesh.face_count() * 4 / std::sqrt(3.0));
}

// Footnote 4.
double tangent_plane_misfit(const Lists& neighbours, const Values& x, const Points& normals, Task& task) {
  const double total = task.sum(neighbours.size(), 2048, [&](int begin, int end) {
    double sum = 0.0;
    for (int vertex = begin; vertex < end; ++vertex) {
      for (const int other : neighbours[vertex]) {
        sum += std::abs(normals.row(vertex).dot((point_of(x, other) - point_of(x, vertex)).normalized()));
      }
    }
    return sum;
  });
  return total / count_of(neighbours.items);
}

// Brackets the minimum of energy(step) from a guess, then takes the vertex of a parabola if that is lower.
// Returns the step and its energy; the step is 0 if none goes downhill.
std::pair<double, double> minimise_line(const std::function<double(double)>& energy, double at_zero,
                                        double guess) {
  double a = 0, b = guess, c = 0, ea = at_zero, eb = energy(b), ec = kInfinity;
  for (int i = 0; i < 12 && !(eb < ea); ++i) c = b, ec = eb, eb = energy(b /= 3);
  if (!(eb < ea)) return {0.0, at_zero};
  if (c == 0) ec = energy(c = 2 * b);
  for (int i = 0; i < 20 && ec < eb; ++i) a = b, ea = eb, b = c, eb = ec, ec = energy(c *= 2);
  const double left = (b - a) * (eb - ec), right = (b - c) * (eb - ea);
  const double vertex = b - ((b - a) * left - (b - c) * right) / (2 * (left - right));
  const double there = vertex > a && vertex < c ? energy(vertex) : kInfinity;
  return there < eb ? std::pair{vertex, there} : std::pair{b, eb};
}

}  // namespace

Inflation inflate_as_published(const Mesh& mesh, double flatness, Task& task) {
  task.stage("Inflating");
  const PaperEnergy energy(mesh, {Space::kFree}, 2 * mean_edge(mesh), task);
  const int count = mesh.vertex_count();
  Mesh moving = mesh;
  Values x = Values::Map(mesh.vertices.data(), 3 * count), sulc = Values::Zero(count);
  Values velocity = Values::Zero(3 * count), gradient(3 * count);
  int most_neighbours = 1;
  for (int vertex = 0; vertex < count; ++vertex)
    most_neighbours = std::max(most_neighbours, energy.neighbours()[vertex].size());
  const double time_step = 0.8 * count / std::max(most_neighbours, 12);  // stable for the stiffest vertex
  double first = 0.0, least = kInfinity;
  Inflation smoothest;
  for (int step = 0, least_at = 0; step < kMostSteps; ++step) {
    const Points normals = vertex_normals(moving);
    const double misfit = tangent_plane_misfit(energy.neighbours(), x, normals, task);
    if (misfit < flatness) return {placed_as(mesh, moving.vertices), sulc};
    if (misfit < 0.99 * least) least = misfit, least_at = step, smoothest = {moving.vertices, sulc};
    if (step > least_at + 50)
      break;  // the goal is out of reach, and the springs would go on to crush the surface
    first = std::max(first, misfit);
    task.progress(std::log(first / misfit) / std::log(first / flatness));
    energy.evaluate(x, {kInflationDistanceWeight, 0.0, 1.0}, &gradient, task);
    velocity = kMomentum * velocity - time_step * gradient;
    moving.vertices += Points::Map(velocity.data(), count, 3);
    for (int vertex = 0; vertex < count; ++vertex)
      sulc[vertex] += normals.row(vertex).dot(point_of(velocity, vertex));
    x = Values::Map(moving.vertices.data(), 3 * count);
  }
  return {placed_as(mesh, smoothest.vertices), smoothest.sulc};
}

Points unfold_as_published(const Mesh& mesh, const Points& start, const Space& space, double radius_mm,
                           Task& task) {
  require(start.rows() == mesh.vertex_count() && start.allFinite(), "the start does not fit the mesh");
  task.stage("Measuring distances");
  const PaperEnergy energy(mesh, space, radius_mm, task);
  task.stage("Unfolding");
  const int count = mesh.vertex_count();
  const double edge = mean_edge(mesh);
  Values x = Values::Map(start.data(), 3 * count), direction(3 * count), trial(3 * count);
  const auto step_by = [&](double step) -> const Values& {
    task.for_each(count, 4096, [&](int v) {
      point_of(trial, v) = space.retract(point_of(x, v) - step * point_of(direction, v));
    });
    return trial;
  };
  // Over the fourth power of an edge, so that a fold costs the same on any mesh.
  // A plane's start is folded on a large scale, and opens only under a light weight; a heavy one then clears
  // up.
  const auto area_weights =
      space.kind == Space::kSphere ? std::array{1e5, 3e4, 1e4, 3e3} : std::array{1e3, 1e2, 1e1, 3e3};
  for (int epoch = 0; epoch < count_of(area_weights); ++epoch) {
    const PaperWeights weights{1.0, area_weights[epoch] / square(square(edge))};
    for (int passes = std::clamp(count / 128, 4, 1024);; passes /= 4) {
      task.progress(double(epoch) / count_of(area_weights));
      double guess = edge;
      for (int i = 0; i < kStepsAtAScale; ++i) {
        const double before = energy.evaluate(x, weights, &direction, task);
        energy.average(direction, passes, task);
        direction /= std::max(direction.lpNorm<Eigen::Infinity>(), 1e-300);
        const auto along = [&](double step) {
          return energy.evaluate(step_by(step), weights, nullptr, task);
        };
        const auto [step, after] = minimise_line(along, before, guess);
        x = step_by(guess = step);
        if (before - after <= kEquilibrium * before) break;
      }
      if (passes == 0) break;
    }
  }
  return Points::Map(x.data(), count, 3);
}

}  // namespace brainform::morph
