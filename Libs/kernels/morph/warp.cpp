#include "morph/warp.h"

#include "core/lbfgs.h"
#include "mesh/locality.h"
#include "morph/insertion.h"
#include "morph/preconditioner.h"

namespace brainform::morph {
namespace {

constexpr Space kUnitSphere{Space::kSphere, 1.0};
constexpr double kUsualError =
    0.6;  // a larger one counts for less than its square, as where a fold is missing
constexpr int kRestarts = 3;
constexpr Stiffness kReturning{1.0, 1.0};

// Finds where rays from the centre meet a grid, by walking from a face that is near.
class Lookup {
 public:
  struct Hit {
    Vec3 weights;            // barycentric
    Eigen::Matrix3d planes;  // their gradients, apart from a term that features cancel
  };

  explicit Lookup(const Mesh& grid) : grid_(grid), twins_(twin_half_edges(grid.faces, grid.vertex_count())) {}

  Hit find(const Vec3& point, int& face) const {
    Hit hit{Vec3::Ones(), Eigen::Matrix3d::Zero()};
    for (int walked = 0; walked < grid_.face_count(); ++walked) {
      for (int k = 0; k < 3; ++k)
        hit.planes.row(k) = grid_.corner(face, (k + 1) % 3).cross(grid_.corner(face, (k + 2) % 3));
      hit.weights = hit.planes * point;
      int outside = 0;
      if (hit.weights.minCoeff(&outside) >= -1e-15) break;
      face = twins_[3 * face + (outside + 1) % 3] / 3;
    }
    return {hit.weights / hit.weights.sum(), hit.planes / hit.weights.sum()};
  }

  Vec3 corners(const Table& table, int face, int column) const {
    return {table(grid_.faces(face, 0), column), table(grid_.faces(face, 1), column),
            table(grid_.faces(face, 2), column)};
  }

  // The table's rows at `points`. `faces` gets the face of each.
  Table sample(const Table& table, const Values& points, std::vector<int>& faces, Task& task) const {
    faces.resize(points.size() / 3);
    Table found(faces.size(), table.cols());
    task.for_chunks(count_of(faces), 1024, [&](int begin, int end, int) {
      for (int i = begin, face = 0; i < end; faces[i++] = face) {
        const Vec3 weights = find(point_of(points, i), face).weights;
        for (int column = 0; column < table.cols(); ++column)
          found(i, column) = weights.dot(corners(table, face, column));
      }
    });
    return found;
  }

 private:
  const Mesh& grid_;
  const std::vector<int> twins_;
};

Values places_of(const Level& level, const Points& points) {
  Values x(3 * level.vertex_count());
  for (int vertex = 0; vertex < level.vertex_count(); ++vertex)
    point_of(x, vertex) = points.row(level.original[vertex]);
  return x;
}

// Whether the triangles, none of them near to folding, cover the sphere once.
bool covers_once(const Level& level, const Values& x) {
  double total = 0.0;
  for (int face = 0; face < level.faces.rows(); ++face) {
    const Vec3 a = point_of(x, level.faces(face, 0)), b = point_of(x, level.faces(face, 1)),
               c = point_of(x, level.faces(face, 2));
    const double volume = a.dot(b.cross(c));
    if (!(volume > 0.01 * level.shapes[face].area)) return false;
    total += 2 * std::atan2(volume, 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return total < 6 * kPi;
}

// The level, with rest shapes that have gone a share of the way to those in `x`.
Level relaxed(const Level& given, const Values& x, double share) {
  Level level{given.faces, given.shapes, given.corners, {}, given.original, {}};
  for (int face = 0; face < level.faces.rows(); ++face) {
    Vec3 sides;
    for (int k = 0; k < 3; ++k) {
      const int a = level.faces(face, (k + 1) % 3), b = level.faces(face, (k + 2) % 3);
      sides[k] = share * (point_of(x, a) - point_of(x, b)).norm() + (1 - share) * given.shapes[face].side[k];
    }
    level.shapes[face] = Shape::with_slack(sides[0], sides[1], sides[2], 1e-3 * sides.mean());
  }
  return level;
}

void slide(const Hierarchy& levels, int top, const Lookup& lookup, const WarpStage& stage,
           const Points& given, LbfgsSettings settings, Values& x, Task& task) {
  std::vector<int> faces;
  const Level level = relaxed(levels[top], x, stage.relaxation);
  const int count = level.vertex_count();
  const Stiffness& elastic = stage.stiffness;
  const Table moving = lookup.sample(stage.moving, places_of(level, given), faces, task);
  Table weights = lookup.sample(stage.weights, x, faces, task);
  for (int vertex = 0; vertex < count; ++vertex) {
    double area = 0.0;
    for (const int corner : level.corners[vertex]) area += levels[top].shapes[corner / 3].area / 3;
    weights.row(vertex) *= area;
  }
  TriangleEnergy triangles(level, kUnitSphere, elastic);
  LbfgsProblem problem;
  problem.energy = [&](const Values& at, Values& gradient) {
    const double stretching = triangles.evaluate(at, gradient, task);
    if (!std::isfinite(stretching)) return stretching;
    return stretching + task.sum(count, 1024, [&](int begin, int end) {
      double sum = 0.0;
      for (int vertex = begin; vertex < end; ++vertex) {
        const Lookup::Hit hit = lookup.find(point_of(at, vertex), faces[vertex]);
        Vec3 pulls = Vec3::Zero();
        for (int column = 0; column < moving.cols(); ++column) {
          const Vec3 values = lookup.corners(stage.fixed, faces[vertex], column);
          const double value = values.dot(hit.weights), error = value - moving(vertex, column);
          const double root = std::sqrt(1 + square(error / kUsualError));
          sum += weights(vertex, column) * 2 * square(kUsualError) * (root - 1);
          pulls += 2 * weights(vertex, column) * error / root * (values.array() - value).matrix();
        }
        point_of(gradient, vertex) = kUnitSphere.tangent(
            point_of(at, vertex), point_of(gradient, vertex) + hit.planes.transpose() * pulls);
      }
      return sum;
    });
  };
  problem.retract = [&](Values& at) { kUnitSphere.retract_all(count, at, task); };
  problem.limit_step = [&](const Values& at, Values& trial) { triangles.limit_step(at, trial, task); };
  settings.iterations = stage.iterations / kRestarts;
  settings.first_move = 0.005;
  settings.largest_move = 0.05;
  // A compressed triangle limits every step until the preconditioner is rebuilt to account for it.
  for (int round = 0; round < kRestarts; ++round) {
    Preconditioner preconditioner(levels, top, [&](int each) {
      std::vector<float> diagonal =
          each == top ? triangles.diagonal(x, task) : resting_diagonal(levels[each], elastic);
      for (float& entry : diagonal)
        entry += 300.0f / float(levels[each].vertex_count());  // the features' share
      return diagonal;
    });
    problem.precondition = [&](const Values& gradient, Values& solved) {
      preconditioner.apply(gradient, solved, task);
    };
    minimise_lbfgs(problem, settings, x, task);
  }
}

}  // namespace

Points warp_sphere(const Mesh& sphere, const Eigen::Matrix3d& rotation, const Mesh& grid,
                   const std::vector<WarpStage>& stages, Task& task) {
  require(sphere.face_count() == 2 * sphere.vertex_count() - 4 &&
              grid.face_count() == 2 * grid.vertex_count() - 4 && !stages.empty() && rotation.allFinite(),
          "closed spheres and a stage are needed");
  for (const WarpStage& stage : stages) {
    require(stage.stiffness.area > 0 && stage.stiffness.angle > 0 && stage.vertices > 0,
            "a stage needs a positive stiffness and size");
    require(stage.relaxation >= 0 && stage.relaxation <= 1, "the share that settles is out of range");
    for (const Table* table : {&stage.moving, &stage.fixed, &stage.weights}) {
      require(
          table->rows() == grid.vertex_count() && table->cols() == stage.fixed.cols() && table->allFinite(),
          "the features do not fit the grid");
    }
  }
  task.stage("Simplifying");
  const LocalMesh local(sphere);
  const Points& given = local.mesh().vertices;
  const Hierarchy levels = build_hierarchy(local.mesh(), task, Lengths::kChords);
  int level = level_near(levels, stages[0].vertices);
  while (!covers_once(levels[level], places_of(levels[level], given))) {
    if (++level == count_of(levels)) return {};
  }
  task.stage("Aligning");
  const Lookup lookup(grid);
  Values x = places_of(levels[level], given * rotation.transpose());
  const auto refine_to = [&](int finest) {
    while (level > finest) insert_vertices(levels[--level], kUnitSphere, kReturning, x, task);
  };
  for (int k = 0; k < count_of(stages); ++k) {
    refine_to(level_near(levels, stages[k].vertices));
    LbfgsSettings settings;
    settings.progress_from = settings.progress_to = double(k) / count_of(stages);
    slide(levels, level, lookup, stages[k], given, settings, x, task);
  }
  refine_to(0);
  return local.restore<Points>(Points::Map(x.data(), given.rows(), 3));
}

}  // namespace brainform::morph
