#include "morph/paper_unfolding.h"

#include "mesh/locality.h"
#include "morph/paper_descent.h"
#include "morph/paper_projection.h"

namespace brainform::morph {
namespace {

constexpr double kPlaneReachMm = 5.0, kSphereReachMm = 10.0;
// In edges: a coarse mesh would have nothing to sample, and a fine one too much to search.
constexpr double kLeastReach = 3.0, kMostReach = 14.0;

// The paper gives no numbers for the rest.
struct Epoch {
  double area;  // lambda_a / lambda_d, over the square of the reach in edges, with which J_d grows
  double softness, robustness;

  PaperWeights weights(double reach) const { return {1.0, area * square(reach), 0.0, softness, robustness}; }
};
using Epochs = std::array<Epoch, 3>;
constexpr Epochs kPlaneEpochs{{{96, 0.3, 0}, {48, 0.22, 0}, {24, 0.16, 0}}};
// No cut relieves a sphere, so its largest errors stay, and their squares would spread them over the rest.
constexpr Epochs kSphereEpochs{{{32, 0.3, 0}, {4, 0.3, 10}, {2, 0.3, 10}}};
constexpr double kFirstPassesPerVertex = 0.125;  // enough to move the whole map as one
constexpr double kScaleRatio = 32;
constexpr int kStepsAtFirstScale = 24, kLeastStepsPerScale = 3;
constexpr int kClearingRounds = 4, kSharpenings = 2, kClearingSteps = 10, kClearingPasses = 8,
              kSpringPasses = 8;

// A small mesh can afford to come nearer to equilibrium.
int patience(int vertex_count) { return std::clamp(100000 / vertex_count, 1, 8); }

void run_epochs(const Epochs& epochs, double reach, Descent& descent, Task& task) {
  const int count = count_of(descent.positions());
  std::vector<std::pair<double, int>> scales;  // passes and steps
  int steps = kStepsAtFirstScale * patience(count), total = 0, done = 0;
  for (double passes = std::max(kFirstPassesPerVertex * count, kScaleRatio);; passes /= kScaleRatio) {
    scales.emplace_back(passes < 1 ? 0 : passes, std::max(steps, kLeastStepsPerScale));
    total += count_of(epochs) * scales.back().second;
    steps = steps / 3;
    if (passes < 1) break;
  }
  for (const Epoch& epoch : epochs) {
    for (const auto& [passes, most_steps] : scales) {
      task.progress(double(done) / total);
      descent.equilibrate(epoch.weights(reach), passes, most_steps);
      done += most_steps;
    }
  }
}

// A vertex on the wrong side of its neighbours is caught there: J_a draws its triangles out into a needle.
// Springs bring back those of the folded faces, and `rings` of others around them.
void pull_in(const Mesh& mesh, const PaperEnergy& energy, const std::vector<int>& folded, int rings, Field& x,
             Task& task) {
  std::vector<int> loose;
  std::vector<bool> taken(x.size());
  const auto take = [&](int vertex) {
    if (!taken[vertex]) taken[vertex] = true, loose.push_back(vertex);
  };
  for (const int face : folded) {
    for (int k = 0; k < 3; ++k) take(mesh.faces(face, k));
  }
  for (int ring = 0, i = 0; ring < rings; ++ring) {
    for (const int end = count_of(loose); i < end; ++i) {
      for (const int other : energy.neighbours()[loose[i]]) take(other);
    }
  }
  for (int pass = 0; pass < kSpringPasses * (1 + rings); ++pass) {
    task.poll();
    for (const int vertex : loose) {
      Vec3 sum = unpadded(x[vertex]);
      for (const int other : energy.neighbours()[vertex]) sum += unpadded(x[other]);
      x[vertex] = padded<float>(energy.space().retract(sum / (1 + energy.neighbours()[vertex].size())));
    }
  }
}

// Sharpens J_a and raises its weight, so that a fold costs ever more and the other triangles no more. Returns
// the map that had the fewest folds.
Field clear_folds(const Mesh& mesh, PaperWeights weights, const PaperEnergy& energy, Descent& descent,
                  Task& task) {
  Field best = descent.positions();
  std::vector<int> folded = energy.folded_faces(best);
  for (int round = 0, fewest = count_of(folded); round < kClearingRounds && fewest > 0; ++round) {
    task.progress(double(round) / kClearingRounds);
    pull_in(mesh, energy, folded, round, descent.positions(), task);
    if (round < kSharpenings) weights.area *= 9, weights.softness /= 3;
    descent.equilibrate(weights, kClearingPasses, kClearingSteps * patience(mesh.vertex_count()));
    folded = energy.folded_faces(descent.positions());
    if (count_of(folded) < fewest) fewest = count_of(folded), best = descent.positions();
  }
  return best;
}

}  // namespace

Points unfold_as_published(const Mesh& given, Space::Kind onto, Task& task) {
  const double edge = std::sqrt(total_area(given) / given.face_count() * 4 / std::sqrt(3.0));
  require(edge > 0 && std::isfinite(edge), "the mesh has no area");
  const LocalMesh local(given);
  const Mesh mesh{local.mesh().vertices / edge, local.mesh().faces};  // in edges, which suits floats
  const bool round = onto == Space::kSphere;
  const Space space{onto, round ? std::sqrt(total_area(mesh) / (4 * kPi)) : 0.0};
  double reach = std::clamp((round ? kSphereReachMm : kPlaneReachMm) / edge, kLeastReach, kMostReach);
  if (round) reach = std::min(reach, space.radius);

  task.stage("Measuring distances");
  const PaperEnergy energy(mesh, space, reach, task);
  task.stage("Unfolding");
  Averaging averaging(mesh, task);
  Descent descent(energy, averaging, projection(mesh, space, averaging, task), task);
  const Epochs& epochs = round ? kSphereEpochs : kPlaneEpochs;
  run_epochs(epochs, reach, descent, task);
  task.stage("Removing folds");
  const Field map = clear_folds(mesh, epochs.back().weights(reach), energy, descent, task);

  Points points(mesh.vertex_count(), 3);
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex)
    points.row(vertex) = edge * unpadded(map[vertex]);
  return local.restore(std::move(points));
}

}  // namespace brainform::morph
