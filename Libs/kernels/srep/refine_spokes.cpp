#include "srep/refine_spokes.h"

#include <optional>
#include <set>

#include "srep/crossing.h"
#include "srep/newuoa.h"

namespace brainform {
namespace {

constexpr NewuoaSettings kSweeps[] = {{0.05, 0.01, 30}, {0.05, 0.005, 40}, {0.02, 0.002, 40}};

// The cells that have this spoke, or its copy on the spine, for a corner.
std::vector<int> cells_at(const Grid& grid, int line, int column) {
  std::vector<int> cells;
  for (const int own : {line, grid.on_spine(column) ? grid.lines - line : line}) {
    for (const int l : {own + grid.lines - 1, own}) {
      for (const int c : {column - 1, column}) {
        const int cell = l % grid.lines * (grid.width() - 1) + c;
        const bool exists = c >= 0 && c < grid.width() - 1;
        if (exists && std::find(cells.begin(), cells.end(), cell) == cells.end()) cells.push_back(cell);
      }
    }
  }
  return cells;
}

// The variables are two tilts and the logarithm of a stretch. A crest spoke keeps its tip, and others their
// base.
template <typename CellLoss>
void improve_spoke(SRep& srep, int line, int column, const NewuoaSettings& settings, CellLoss&& of_cell) {
  const Grid& grid = srep.grid;
  const std::vector<int> cells = cells_at(grid, line, column);
  const int i = grid.at(line, column);
  const Vec3 spoke = srep.spoke(i), tip = srep.tip(i), direction = spoke.normalized();
  const Vec3 first = direction.unitOrthogonal(), second = direction.cross(first);
  const auto set = [&](const Values& x) {
    const Vec3 changed = spoke.norm() * std::exp(std::clamp(x[2], -2.0, 2.0)) *
                         (direction + x[0] * first + x[1] * second).normalized();
    srep.spokes.row(i) = changed;
    if (column == grid.crest()) srep.bases.row(i) = tip - changed;
    if (grid.on_spine(column)) srep.spokes.row(grid.at(-line, column)) = changed;
  };
  const auto loss = [&](const Values& x) {
    set(x);
    double sum = 0.0;
    for (const int cell : cells) sum += of_cell(cell);
    return sum;
  };
  set(newuoa(loss, Values::Zero(3), settings).x);
}

}  // namespace

void uncross(const Boundary& boundary, SRep& srep, const Vec3& weights, int level, Task& task) {
  std::optional<Penalties> penalties;
  const Grid& grid = srep.grid;
  const double sign = handedness(srep);
  std::array<Patch, 2> patches{Patch(0), Patch(2)};
  for (int attempt = 0; attempt < 12; ++attempt) {
    const Indices crossed = crossed_parts(srep, 0) + crossed_parts(srep, 2);
    std::set<int> corners;
    for (int cell = 0; cell < count_of(crossed); ++cell) {
      for (const int i : grid.corners(cell)) {
        if (crossed[cell] > 0) corners.insert(i);
      }
    }
    if (corners.empty()) break;
    if (!penalties) penalties.emplace(boundary, level);
    for (const int i : corners) {
      task.poll();
      improve_spoke(srep, i / grid.width(), i % grid.width(), kSweeps[1], [&](int cell) {
        double sum = weights.dot(penalties->of_cell(srep, cell));
        for (Patch& patch : patches) {
          patch.fill(srep, cell);
          sum += weights[2] * std::pow(2.0, attempt) * jacobian_shortfall(patch, sign);
        }
        return sum;
      });
    }
  }
}

SRep refine_spokes(const Boundary& boundary, const SRep& start, const Vec3& weights, int level, Task& task) {
  require(weights.allFinite() && weights.minCoeff() >= 0, "weights must not be negative");
  task.stage("refining spokes");
  const Grid& grid = start.grid;
  SRep result = start;
  std::atomic<int> done{0};
  task.for_each(2, 1, [&](int side) {  // no cell holds both up and down spokes
    Penalties penalties(boundary, level);
    for (const NewuoaSettings& settings : kSweeps) {
      for (int line = 0; line < grid.lines; ++line) {
        for (int step = 0; step <= grid.steps; ++step) {
          const int column = side ? grid.opposite(step) : step;
          if (grid.is_copy(line, column)) continue;
          improve_spoke(result, line, column, settings,
                        [&](int cell) { return weights.dot(penalties.of_cell(result, cell)); });
          task.poll();
        }
        task.progress(++done / (2.0 * std::size(kSweeps) * grid.lines));
      }
    }
  });
  // L2 is a mean, so a narrow crossing costs it little.
  if (weights[2] > 0) uncross(boundary, result, weights, level, task);
  return result;
}

SRep refine_fold(const Boundary& boundary, const Values& curvatures, SRep srep) {
  require(curvatures.size() == boundary.mesh().vertex_count(), "give a curvature for each vertex");
  for (int line = 0; line < srep.grid.lines; ++line) {
    const int i = srep.grid.at(line, srep.grid.crest());
    const Vec3 direction = srep.spoke(i).normalized();
    SurfacePoint tip;
    if (boundary.foot(srep.base(i)).distance < 0) tip = boundary.tree().first_hit(srep.base(i), direction);
    if (tip.face < 0) tip = boundary.foot(srep.tip(i)).at;
    double curvature = 0.0;
    for (int k = 0; k < 3; ++k) curvature += tip.weights[k] * curvatures[boundary.mesh().faces(tip.face, k)];
    const double to_rim = std::max((tip.point - srep.base(i - 1)).dot(direction), 0.1 * srep.spoke(i).norm());
    const double length = curvature * to_rim > 1 ? 1 / curvature : to_rim;
    srep.bases.row(i) = tip.point - length * direction;
    srep.spokes.row(i) = length * direction;
  }
  return srep;
}

}  // namespace brainform
