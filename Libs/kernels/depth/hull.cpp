#include "depth/hull.h"

#include "depth/ball.h"

namespace brainform::depth {
namespace {

constexpr float kContactTolerance = 0.004f;
constexpr float kWorthSliding = 0.015f;
constexpr float kProbeSpacing = 2.0f;
constexpr float kNearlyTouching = 0.25f;
constexpr float kGapSteps = 0.9f;
constexpr int kRounds = 4;
constexpr float kHalfDiagonal = 0.867f;

// Marks where the centre can go, and sets a ball down on the surface from each node on that region's border.
std::vector<Ball> drop_balls(const Roller& roller, Hull& hull, Task& task) {
  const Grid& grid = hull.grid;
  std::vector<float> rough(grid.size(), kFar);
  for (const Vec3f& point : roller.points) rough[grid.nearest(point)] = 0;
  distance_transform(grid, rough, task);

  const float steps = roller.radius / grid.spacing;
  const float surely_blocked = square(std::max(steps - kHalfDiagonal, 0.0f));
  const float surely_free = square(steps + kHalfDiagonal);
  std::vector<int> touched(grid.size(), -1);
  hull.state.resize(grid.size());
  task.for_each(grid.size(), 8192, [&](int node) {
    bool free = rough[node] >= surely_free;
    if (!free && rough[node] >= surely_blocked) {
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
void fill_gaps(const Roller& roller, std::vector<Ball>& balls, Task& task) {
  const int dropped = count_of(balls);
  for (int k = 0; k < dropped; ++k) {
    if (balls[k].contacts[1] >= 0) balls.push_back(Ball(balls[k]));
  }
  task.for_each(count_of(balls) - dropped, 128, [&](int k) {
    Ball& ball = balls[dropped + k];
    ball = roller.slide(ball, 0.5f * (roller.points[ball.contacts[0]] + roller.points[ball.contacts[1]]));
  });
}

// Vertices about `spacing` apart. Their order keeps neighbours close, so a short memory is enough.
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

// Depth is measured to where the ball sinks furthest into a sulcus, which no grid finds. Each probe asks its
// nearest ball to come closer, and each ball sends a copy toward the probe that would gain most.
void sink_balls(const Roller& roller, float unit, std::vector<Ball>& balls, Hull& hull, Task& task) {
  std::vector<Vec3f> probes = choose_probes(roller.points, kProbeSpacing * unit);
  for (int round = 0; round < kRounds && !probes.empty(); ++round) {
    task.progress((round + 1.0) / (kRounds + 2));
    const std::vector<int> asked = PointTree(hull.centres).nearest_to_each(probes, task);
    std::vector<float> gain(probes.size());
    task.for_each(count_of(probes), 512,
                  [&](int k) { gain[k] = roller.promise(balls[asked[k]], probes[k]); });
    std::vector<int> keenest(balls.size(), -1), served;
    std::vector<Vec3f> waiting;
    for (int k = 0; k < count_of(probes); ++k) {
      int& rival = keenest[asked[k]];
      if (gain[k] > (rival < 0 ? kWorthSliding * unit : gain[rival])) rival = k;
    }
    for (int k = 0; k < count_of(probes); ++k) {
      if (keenest[asked[k]] == k) {
        served.push_back(k);
      } else if (gain[k] > kWorthSliding * unit) {
        waiting.push_back(probes[k]);
      }
    }
    const int known = count_of(balls);
    balls.resize(known + served.size());
    hull.centres.resize(balls.size());
    task.for_each(count_of(served), 64, [&](int k) {
      balls[known + k] = roller.slide(balls[asked[served[k]]], probes[served[k]]);
      hull.centres[known + k] = balls[known + k].centre;
    });
    probes = std::move(waiting);
  }
}

}  // namespace

Hull::Hull(const Terrain& terrain, float radius, float spacing, Task& task)
    : radius(radius), grid(terrain.points, radius + 2 * spacing, spacing) {
  task.stage("rolling the ball");
  const PointTree vertices(terrain.points);
  const Roller roller{terrain.points, vertices, radius, 0.15f * radius, kContactTolerance * terrain.unit};
  std::vector<Ball> balls = drop_balls(roller, *this, task);
  fill_gaps(roller, balls, task);
  for (const Ball& ball : balls) centres.push_back(ball.centre);
  sink_balls(roller, terrain.unit, balls, *this, task);

  tree.emplace(centres);
  nearest = tree->nearest_to_each(terrain.points, task);
  straight.resize(terrain.size());
  task.for_each(terrain.size(), 1024, [&](int vertex) {
    const Vec3f& point = terrain.points[vertex];
    const float gap = (point - centres[nearest[vertex]]).norm() - radius;
    // On a crown the gap may only be the distance between two of the balls: try one on the vertex itself.
    const bool touches = gap < roller.tolerance || (gap < kNearlyTouching * terrain.unit &&
                                                    vertices.nearest(point + radius * terrain.normals[vertex],
                                                                     radius - roller.tolerance) < 0);
    straight[vertex] = touches ? 0.0f : gap;
  });
}

HullField sample_hull(const Terrain& terrain, const Hull& hull, float spacing, Task& task) {
  task.stage("drawing the hull");
  const Grid grid(terrain.points, 2 * spacing, spacing);
  std::vector<Vec3f> centres = hull.centres;
  for (int vertex = 0; vertex < terrain.size(); ++vertex) {
    const Vec3f own = terrain.points[vertex] + hull.radius * terrain.normals[vertex];
    const float gap = (terrain.points[vertex] - centres[hull.nearest[vertex]]).norm() - hull.radius;
    if (hull.straight[vertex] == 0 && gap > kContactTolerance * terrain.unit) centres.push_back(own);
  }
  const PointTree tree(centres);
  HullField field{terrain.centre + grid.origin.cast<double>(), grid.shape, Eigen::VectorXf(grid.size())};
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
