#include "morph/paper_maps.h"

#include "morph/paper_energy.h"

namespace brainform::morph {
namespace {

// The paper gives no numbers for these.
constexpr double kMomentum = 0.9;
constexpr int kMostSteps = 3000;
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

}  // namespace brainform::morph
