#include "depth/hull.h"

#include "depth/ball.h"

namespace brainform::depth {
namespace {

constexpr float kContactTolerance = 0.004f;
constexpr float kMinSlideGain = 0.015f;
constexpr float kProbeSpacing = 2.0f;
constexpr float kNearlyTouching = 0.25f;
constexpr float kGapSteps = 0.9f;
constexpr int kRounds = 4;
constexpr float kHalfDiagonal = 0.867f;

// Marks where the centre can go, and sets a ball down on the surface from each node on that region's border.
std::vector<Ball> seed_balls(const BallRoller& roller, Hull& hull, Task& task) {
  const Grid& grid = hull.grid;
  std::vector<float> grid_distance(grid.size(), kFar);
  for (const Vec3f& point : roller.points) grid_distance[grid.nearest(point)] = 0;
  distance_transform(grid, grid_distance, task);

  const float steps = roller.radius / grid.spacing;
  const float surely_blocked = square(std::max(steps - kHalfDiagonal, 0.0f));
  const float surely_free = square(steps + kHalfDiagonal);
  std::vector<int> touched(grid.size(), -1);
  hull.state.resize(grid.size());
  task.for_each(grid.size(), 8192, [&](int node) {
    bool free = grid_distance[node] >= surely_free;
    if (!free && grid_distance[node] >= surely_blocked) {
      const Vec3f place = grid.place(node);
      touched[node] = roller.tree.nearest(place);
      free = (place - roller.points[touched[node]]).norm() >= roller.radius;
    }
    hull.state[node] = free ? Hull::kFree : Hull::kBlocked;
  });
  flood(grid, hull.state, Hull::kFree, Hull::kOutside, task);

  std::vector<Ball> balls;
  for (int node = grid.stride(2); node < grid.size() - grid.stride(2); ++node) {
    if (hull.state[node] != Hull::kOutside) continue;
    bool borders = false;
    for (const int stride : {1, grid.stride(1), grid.stride(2)}) {
      borders |= hull.state[node - stride] == Hull::kBlocked || hull.state[node + stride] == Hull::kBlocked;
    }
    if (!borders) continue;
    const Vec3f place = grid.place(node);
    const int contact = touched[node] >= 0 ? touched[node] : roller.tree.nearest(place);
    const Vec3f& point = roller.points[contact];
    Ball& ball =
        balls.emplace_back(Ball{point + roller.radius * (place - point).normalized(), {contact, -1, -1}});
    // If a neighbouring node is nearest to a vertex well away from this one, a gap lies between the two.
    float widest = kGapSteps * grid.spacing;
    for (const int other : {node + 1, node + grid.stride(1), node + grid.stride(2), node - 1,
                            node - grid.stride(1), node - grid.stride(2)}) {
      if (touched[other] < 0 || (other < node && hull.state[other] != Hull::kBlocked)) continue;
      const float width = (roller.points[touched[other]] - point).norm();
      if (width > widest) widest = width, ball.contacts[1] = touched[other];
    }
  }
  return balls;
}

// Settles a ball into each gap, whether or not any vertex is nearest to it: paths round a bend may end there.
void fill_gaps(const BallRoller& roller, std::vector<Ball>& balls, Task& task) {
  const int dropped = count_of(balls);
  for (int k = 0; k < dropped; ++k) {
    if (balls[k].contacts[1] >= 0) balls.push_back(Ball(balls[k]));
  }
  task.for_each(count_of(balls) - dropped, 128, [&](int k) {
    Ball& ball = balls[dropped + k];
    ball = roller.slide(ball, 0.5f * (roller.points[ball.contacts[0]] + roller.points[ball.contacts[1]]));
  });
}

// Picks vertices about `spacing` apart. Their order keeps neighbours close, so each is compared only with the
// last few.
std::vector<Vec3f> choose_probes(const std::vector<Vec3f>& points, float spacing) {
  constexpr int kMemory = 12;
  std::vector<Vec3f> probes;
  for (const Vec3f& point : points) {
    const auto close = [&](const Vec3f& probe) { return (probe - point).squaredNorm() < square(spacing); };
    if (std::none_of(probes.rbegin(), probes.rbegin() + std::min(kMemory, count_of(probes)), close)) {
      probes.push_back(point);
    }
  }
  return probes;
}

// Depth is measured to where the ball sinks furthest into a sulcus, which no grid finds. So each probe is
// assigned to its nearest ball, and a copy of each ball slides toward the probe that would gain most.
void refine_balls(const BallRoller& roller, float unit, std::vector<Ball>& balls, Hull& hull, Task& task) {
  std::vector<Vec3f> probes = choose_probes(roller.points, kProbeSpacing * unit);
  for (int round = 0; round < kRounds && !probes.empty(); ++round) {
    task.progress((round + 1.0) / (kRounds + 2));
    const std::vector<int> nearest_ball = PointTree(hull.centres).nearest_to_each(probes, task);
    std::vector<float> gain(probes.size());
    task.for_each(count_of(probes), 512,
                  [&](int k) { gain[k] = roller.expected_gain(balls[nearest_ball[k]], probes[k]); });
    std::vector<int> best_probe(balls.size(), -1), chosen_probes;
    std::vector<Vec3f> waiting;
    for (int k = 0; k < count_of(probes); ++k) {
      int& best_so_far = best_probe[nearest_ball[k]];
      if (gain[k] > (best_so_far < 0 ? kMinSlideGain * unit : gain[best_so_far])) best_so_far = k;
    }
    for (int k = 0; k < count_of(probes); ++k) {
      if (best_probe[nearest_ball[k]] == k) {
        chosen_probes.push_back(k);
      } else if (gain[k] > kMinSlideGain * unit) {
        waiting.push_back(probes[k]);
      }
    }
    const int known = count_of(balls);
    balls.resize(known + chosen_probes.size());
    hull.centres.resize(balls.size());
    task.for_each(count_of(chosen_probes), 64, [&](int k) {
      balls[known + k] = roller.slide(balls[nearest_ball[chosen_probes[k]]], probes[chosen_probes[k]]);
      hull.centres[known + k] = balls[known + k].centre;
    });
    probes = std::move(waiting);
  }
}

}  // namespace

Hull::Hull(const PreparedMesh& prepared, float radius, float spacing, Task& task)
    : radius(radius), grid(prepared.points, radius + 2 * spacing, spacing) {
  task.stage("rolling the ball");
  const PointTree vertices(prepared.points);
  const BallRoller roller{prepared.points, vertices, radius, 0.15f * radius,
                          kContactTolerance * prepared.unit};
  std::vector<Ball> balls = seed_balls(roller, *this, task);
  fill_gaps(roller, balls, task);
  for (const Ball& ball : balls) centres.push_back(ball.centre);
  refine_balls(roller, prepared.unit, balls, *this, task);

  tree.emplace(centres);
  nearest = tree->nearest_to_each(prepared.points, task);
  straight.resize(prepared.size());
  task.for_each(prepared.size(), 1024, [&](int vertex) {
    const Vec3f& point = prepared.points[vertex];
    const float gap = (point - centres[nearest[vertex]]).norm() - radius;
    // On a crown the gap may only be the distance between two of the balls: try one on the vertex itself.
    const bool touches =
        gap < roller.tolerance ||
        (gap < kNearlyTouching * prepared.unit &&
         vertices.nearest(point + radius * prepared.normals[vertex], radius - roller.tolerance) < 0);
    straight[vertex] = touches ? 0.0f : gap;
  });
}

HullField sample_hull(const PreparedMesh& prepared, const Hull& hull, float spacing, Task& task) {
  task.stage("drawing the hull");
  const Grid grid(prepared.points, 2 * spacing, spacing);
  std::vector<Vec3f> centres = hull.centres;
  for (int vertex = 0; vertex < prepared.size(); ++vertex) {
    const Vec3f own = prepared.points[vertex] + hull.radius * prepared.normals[vertex];
    const float gap = (prepared.points[vertex] - centres[hull.nearest[vertex]]).norm() - hull.radius;
    if (hull.straight[vertex] == 0 && gap > kContactTolerance * prepared.unit) centres.push_back(own);
  }
  const PointTree tree(centres);
  HullField field{prepared.centre + grid.origin.cast<double>(), grid.shape, Eigen::VectorXf(grid.size())};
  const int length = grid.shape[0], rows = grid.size() / length;
  task.for_chunks(rows, 32, [&](int begin, int end, int) {
    task.progress(static_cast<double>(begin) / rows);
    for (int row = begin, ball = 0; row < end; ++row) {
      float value = 0;
      for (int node = row * length; node < (row + 1) * length; ++node) {
        const Vec3f place = grid.place(node);
        if (std::abs(value) > 2.5f * spacing) {
          value -= std::copysign(spacing, value);  // a bound, good enough this far from the hull
        } else if (hull.state[hull.grid.nearest(place)] == Hull::kOutside) {
          value = kHalfDiagonal * hull.grid.spacing - hull.radius;
        } else {
          ball = nearest_from(tree, centres, place, ball);
          value = (place - centres[ball]).norm() - hull.radius;
        }
        field.values[node] = value;
      }
    }
  });
  return field;
}

}  // namespace brainform::depth
