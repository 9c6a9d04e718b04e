#include "morph/embed.h"

#include "mesh/locality.h"
#include "morph/insertion.h"
#include "morph/map_energy.h"

namespace brainform::morph {
namespace {

constexpr double kNodesPerSquare = 14.0;  // nodes in a square whose side is the near radius
constexpr Stiffness kCoarseStiffness{0.2, 0.2}, kPlacing{0.2, 0.1};
constexpr double kAngleWeight = 0.016;
// Cuts take up a flat map's curvature, so that its areas can be kept at little cost to its distances.
constexpr double kFlatAreaFactor = 1.8;
constexpr int kFew = 1000;  // levels with fewer vertices cost next to nothing

// A regular tetrahedron or triangle, turned so that the first face is not folded.
Values seed_map(const Level& level, const Space& space) {
  const bool closed = space.kind == Space::kSphere;
  const std::array<Vec3, 3> face = closed ? std::array{Vec3(1, 1, 1), Vec3(1, -1, -1), Vec3(-1, 1, -1)}
                                          : std::array{Vec3(0, 0, 0), Vec3(1.5, 0, 0), Vec3(0.75, 1.3, 0)};
  Values x = space.retract(Vec3(-1, -1, 1)).replicate(level.vertex_count(), 1);
  for (int k = 0; k < 3; ++k)
    point_of(x, level.faces(0, k)) = space.retract(std::sqrt(level.area()) * face[k]);
  return x;
}

// A vertex that came back into a tight spot leaves the preconditioner out of date, so the solver starts again
// while the energy is above `enough` and still falling. Returns the energy.
double settle(MapEnergy& energy, const LbfgsSettings& settings, double enough, Values& x, Task& task) {
  double before = kInfinity, after = energy.minimise(settings, x, task);
  for (int round = 0; round < 30 && after > enough && after < 0.99 * before; ++round) {
    before = std::exchange(after, energy.minimise(settings, x, task));
  }
  return after;
}

}  // namespace

Points embed(const Mesh& given, const EmbedSettings& settings, Task& task) {
  require(settings.near_mm > 0 && settings.far_mm > 0 && settings.area_weight > 0,
          "the settings must be positive");
  task.stage("Simplifying");
  const LocalMesh local(given);
  const Mesh& mesh = local.mesh();
  const Hierarchy levels = build_hierarchy(mesh, task);
  const double area = levels[0].area();
  const bool closed = levels.back().vertex_count() == 4;
  const Space space = closed ? Space{Space::kSphere, std::sqrt(area / (4 * kPi))} : Space{Space::kPlane};
  const auto spacing = [&](int level) { return std::sqrt(area / levels[level].vertex_count()); };

  const int node_level =
      level_near(levels, std::clamp(kNodesPerSquare * area / square(settings.near_mm), 2000.0, 60000.0));
  const double near_mm = std::clamp(settings.near_mm, 2.5 * spacing(node_level), 6 * spacing(node_level));
  const double far_mm = std::clamp(std::min(settings.far_mm, 0.5 * std::sqrt(area)), near_mm, 5 * near_mm);
  task.stage("Measuring distances");
  const Pairs pairs(mesh, levels, node_level, near_mm, far_mm, task);

  task.stage("Mapping");
  const Stiffness fine{settings.area_weight * (closed ? 1 : kFlatAreaFactor), kAngleWeight};
  Values x = seed_map(levels.back(), space);
  double log_scale = 0.0, reached = 0.0;
  for (int level = count_of(levels) - 1, solved_count = 0; level >= 0; --level) {
    const int count = levels[level].vertex_count();
    const bool is_coarse = level > node_level;
    if (level + 1 < count_of(levels)) insert_vertices(levels[level], space, kPlacing, x, task);
    const bool due = count < kFew || (count >= 2 * solved_count &&
                                      1.5 * count < levels[is_coarse ? node_level : 0].vertex_count());
    if (!due && level != node_level && level != 0) continue;
    x.conservativeResize(3 * count + 1);
    x[3 * count] = log_scale;
    LbfgsSettings solve;
    solve.first_move = 0.1 * spacing(level);
    solve.progress_from = std::sqrt(double(solved_count) / mesh.vertex_count());
    solve.progress_to = std::sqrt(double(count) / mesh.vertex_count());
    solved_count = count;
    MapEnergy energy(levels, level, space, is_coarse ? kCoarseStiffness : fine);
    if (is_coarse) {
      solve.largest_move = spacing(level);
      solve.tolerance = 1e-5;
    } else {
      energy.add_pairs(pairs, node_level, near_mm, x);
    }
    solve.iterations = is_coarse ? 30 : level == node_level ? 55 : level > 0 ? 4 : 9;
    solve.memory = level >= node_level ? 6 : 3;
    const double usual = 2 * (fine.area + fine.angle) + 0.3;  // for each unit of area, with room to spare
    reached = settle(energy, solve,
                     is_coarse             ? 0.0
                     : level == node_level ? usual * area
                                           : 1.01 * reached,
                     x, task);
    log_scale = x[3 * count];
  }
  return local.restore<Points>(Points::Map(x.data(), mesh.vertex_count(), 3));
}

}  // namespace brainform::morph
