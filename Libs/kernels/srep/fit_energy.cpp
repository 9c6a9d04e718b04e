#include "srep/fit_energy.h"

namespace brainform {
namespace {

using Slope = NormalEquations::Slope;

constexpr double kDepth = 0.05;     // that a base should lie under the boundary
constexpr double kFoldShare = 0.2;  // of the way from the rim to the crest
constexpr double kMargin = 0.15;    // of a cell's usual Jacobian
constexpr double kCorner = 0.125;   // the middle of a corner cell at four times the density
constexpr std::array<double, 4> kFractions{0.0, 0.25, 0.6, 1.0};

Vec3 at(const Points& nodes, int node) { return nodes.row(node); }

}  // namespace

// The radial flow base + fraction * spoke at (u, v) in a cell: its derivatives, and the corners' shares.
struct FitEnergy::Flow {
  std::array<double, 4> in_u, in_v, in_spoke;
  Vec3 along_u = Vec3::Zero(), along_v = Vec3::Zero(), spoke = Vec3::Zero();

  double jacobian() const { return along_u.cross(along_v).dot(spoke); }
};

FitEnergy::FitEnergy(const Boundary& boundary, const SRep& start, Task& task)
    : boundary_(boundary),
      grid_(start.grid),
      samples_(boundary.even_samples(std::clamp(8 * grid_.size(), 2000, 20000), task)),
      usual_jacobian_(grid_.cell_count(), kFractions.size()),
      margin_(Values::Constant(grid_.cell_count(), kMargin)) {
  number_nodes();
  std::vector<int> uses(start_.rows());
  for (int i = 0; i < grid_.size(); ++i) {
    start_.row(base_[i]) += start.base(i), ++uses[base_[i]];
    start_.row(tip_[i]) += start.tip(i), ++uses[tip_[i]];
  }
  for (int node = 0; node < count_of(uses); ++node) start_.row(node) /= uses[node];

  double volume = 0.0;
  for (int cell = 0; cell < grid_.cell_count(); ++cell) {
    for (int k = 0; k < count_of(kFractions); ++k) {
      const Flow f = flow(start_, cell, 0.5, 0.5, kFractions[k]);
      usual_jacobian_(cell, k) = std::max(f.along_u.norm() * f.along_v.norm() * f.spoke.norm(), 1e-9);
      volume += f.jacobian();
    }
  }
  if (volume < 0) usual_jacobian_ *= -1;
}

// Lines l and -l are numbered together, from one end of the spine to the other, for a narrow matrix.
void FitEnergy::number_nodes() {
  base_.assign(grid_.size(), -1);
  tip_ = base_;
  int count = 0;
  for (int ring = 0; 2 * ring <= grid_.lines; ++ring) {
    for (const int line : {ring, (grid_.lines - ring) % grid_.lines}) {
      for (int column = 0; column < grid_.width(); ++column) {
        const int i = grid_.at(line, column), twin = grid_.at(-line, column);
        if (tip_[i] >= 0) continue;
        if (grid_.is_copy(line, column)) {
          base_[i] = base_[twin], tip_[i] = tip_[twin];
          continue;
        }
        base_[i] = column > grid_.crest() ? base_[grid_.at(line, grid_.opposite(column))] : count++;
        tip_[i] = count++;
        distinct_.push_back(i);
      }
    }
  }
  reach_ = std::min(count, 6 * (grid_.width() + grid_.crest() + 1));  // three rings of two lines
  start_.setZero(count, 3);
}

SRep FitEnergy::srep(const Points& nodes) const {
  SRep result{grid_, Points(grid_.size(), 3), Points(grid_.size(), 3)};
  for (int i = 0; i < grid_.size(); ++i) {
    result.bases.row(i) = at(nodes, base_[i]);
    result.spokes.row(i) = at(nodes, tip_[i]) - at(nodes, base_[i]);
  }
  return result;
}

void FitEnergy::widen_margin(int cell) { margin_[cell] += kMargin; }

void FitEnergy::evaluate(const Points& nodes, const FitWeights& weights, NormalEquations& sum,
                         Task& task) const {
  sum.clear();
  add_tips(nodes, weights, sum, task);
  add_coverage(nodes, weights, sum, task);
  add_depth(nodes, weights.inside, sum);
  add_crossing(nodes, weights.crossing, sum);
  add_symmetry(nodes, weights.symmetry, sum);
  add_regularity(nodes, weights, sum);
}

void FitEnergy::add_tips(const Points& nodes, const FitWeights& weights, NormalEquations& sum,
                         Task& task) const {
  const int count = count_of(distinct_);
  std::vector<Boundary::Foot> feet(count);
  task.for_each(count, 256, [&](int k) { feet[k] = boundary_.foot(at(nodes, tip_[distinct_[k]])); });
  for (int k = 0; k < count; ++k) {
    const int base = base_[distinct_[k]], tip = tip_[distinct_[k]];
    sum.add(weights.tips / count, feet[k].distance, {{tip, feet[k].outward}});
    // 1 - cosine is half the squared difference of the unit vectors.
    const Boundary::Normal normal = boundary_.normal(feet[k]);
    const Vec3 spoke = at(nodes, tip) - at(nodes, base);
    const double length = std::max(spoke.norm(), 1e-9);
    const Vec3 direction = spoke / length;
    for (int axis = 0; axis < 3; ++axis) {
      const Vec3 turn = (Vec3::Unit(axis) - direction[axis] * direction) / length;
      sum.add(weights.normal / (2 * count), direction[axis] - normal.direction[axis],
              {{base, -turn}, {tip, turn - normal.slope.row(axis).transpose()}});
    }
  }
}

// The implied boundary has four triangles a cell, which meet at the mean of the cell's tips.
void FitEnergy::add_coverage(const Points& nodes, const FitWeights& weights, NormalEquations& sum,
                             Task& task) const {
  constexpr int kAround[5] = {0, 1, 3, 2, 0};
  const int cells = grid_.cell_count(), count = static_cast<int>(samples_.points.rows());
  Mesh implied{Points(grid_.size() + cells, 3), Faces(4 * cells, 3)};
  for (int i = 0; i < grid_.size(); ++i) implied.vertices.row(i) = at(nodes, tip_[i]);
  for (int cell = 0; cell < cells; ++cell) {
    const std::array<int, 4> corners = grid_.corners(cell);
    Vec3 middle = Vec3::Zero();
    for (int k = 0; k < 4; ++k) {
      middle += implied.point(corners[k]) / 4;
      implied.faces.row(4 * cell + k) << corners[kAround[k]], corners[kAround[k + 1]], grid_.size() + cell;
    }
    implied.vertices.row(grid_.size() + cell) = middle;
    const Boundary::Foot foot = boundary_.foot(middle);
    Slope slopes[4];
    for (int k = 0; k < 4; ++k) slopes[k] = {tip_[corners[k]], foot.outward / 4};
    sum.add(weights.between / cells, foot.distance, slopes, 4);
  }

  const TriangleTree tree(implied);
  std::vector<SurfacePoint> feet(count);
  task.for_each(count, 512, [&](int i) { feet[i] = tree.closest(samples_.points.row(i)); });
  for (int i = 0; i < count; ++i) {
    const SurfacePoint& foot = feet[i];
    if (!(foot.distance > 0) || foot.face < 0) continue;
    const Vec3 away = (foot.point - at(samples_.points, i)) / foot.distance;
    const std::array<int, 4> corners = grid_.corners(foot.face / 4);
    Slope slopes[4];
    for (int k = 0; k < 4; ++k) slopes[k] = {tip_[corners[k]], foot.weights[2] / 4 * away};
    for (int k = 0; k < 2; ++k) slopes[kAround[foot.face % 4 + k]].by += foot.weights[k] * away;
    sum.add(weights.coverage * samples_.shares[i], foot.distance, slopes, 4);
  }
}

void FitEnergy::add_depth(const Points& nodes, double weight, NormalEquations& sum) const {
  for (const int i : distinct_) {
    if (i % grid_.width() > grid_.crest()) continue;
    const Boundary::Foot foot = boundary_.foot(at(nodes, base_[i]));
    if (foot.distance < -kDepth) continue;
    sum.add(2 * weight / count_of(distinct_), foot.distance + kDepth, {{base_[i], foot.outward}});
  }
}

FitEnergy::Flow FitEnergy::flow(const Points& nodes, int cell, double u, double v, double fraction) const {
  Flow f{{v - 1, 1 - v, -v, v}, {u - 1, -u, 1 - u, u}, {(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v}};
  const std::array<int, 4> corners = grid_.corners(cell);
  for (int k = 0; k < 4; ++k) {
    const Vec3 base = at(nodes, base_[corners[k]]), spoke = at(nodes, tip_[corners[k]]) - base;
    f.along_u += f.in_u[k] * (base + fraction * spoke);
    f.along_v += f.in_v[k] * (base + fraction * spoke);
    f.spoke += f.in_spoke[k] * spoke;
  }
  return f;
}

// Spokes cross where the radial flow's Jacobian changes sign. It is least near a cell's corners. On the
// sheet itself it vanishes at the fold and at the spine's ends, so only inner cells' middles count there.
void FitEnergy::add_crossing(const Points& nodes, double weight, NormalEquations& sum) const {
  const auto keep_open = [&](int cell, int level, double u, double v) {
    const double fraction = kFractions[level], usual = usual_jacobian_(cell, level);
    const Flow f = flow(nodes, cell, u, v, fraction);
    const double shortfall = f.jacobian() / usual - margin_[cell];
    if (shortfall >= 0) return;
    const std::array<int, 4> corners = grid_.corners(cell);
    Slope slopes[8];
    for (int k = 0; k < 4; ++k) {
      const Vec3 by_point = (f.in_u[k] * f.along_v - f.in_v[k] * f.along_u).cross(f.spoke) / usual;
      const Vec3 by_spoke = f.in_spoke[k] * f.along_u.cross(f.along_v) / usual;
      slopes[k] = {base_[corners[k]], (1 - fraction) * by_point - by_spoke};
      slopes[4 + k] = {tip_[corners[k]], fraction * by_point + by_spoke};
    }
    sum.add(weight / (4 * grid_.cell_count()), shortfall, slopes, 8);
  };
  for (int cell = 0; cell < grid_.cell_count(); ++cell) {
    const int column = cell % (grid_.width() - 1);
    if (!grid_.beside_crest(column)) keep_open(cell, 0, 0.5, 0.5);
    for (int level = 1; level < count_of(kFractions); ++level) {
      for (int k = 0; k < 4; ++k)
        keep_open(cell, level, k % 2 ? kCorner : 1 - kCorner, k / 2 ? kCorner : 1 - kCorner);
    }
  }
}

void FitEnergy::add_symmetry(const Points& nodes, double weight, NormalEquations& sum) const {
  for (const int i : distinct_) {
    const int column = i % grid_.width();
    if (column >= grid_.crest()) continue;
    const int base = base_[i], up = tip_[i], down = tip_[i - column + grid_.opposite(column)];
    const Vec3 a = at(nodes, up) - at(nodes, base), b = at(nodes, down) - at(nodes, base);
    const double both = std::max(a.norm() + b.norm(), 1e-9);
    const Vec3 by_up = 2 * b.norm() / square(both) * a.normalized();
    const Vec3 by_down = -2 * a.norm() / square(both) * b.normalized();
    sum.add(2 * weight / count_of(distinct_), (a.norm() - b.norm()) / both,
            {{up, by_up}, {down, by_down}, {base, -by_up - by_down}});
  }
}

void FitEnergy::add_regularity(const Points& nodes, const FitWeights& weights, NormalEquations& sum) const {
  const Points moved = nodes - start_;
  const double share = 1.0 / count_of(distinct_);
  // Second differences shrink with the square of the spacing; the weights are for 24 lines and 2 steps.
  const double around = share * std::pow(grid_.lines / 24.0, 4),
               outward = share * std::pow(grid_.steps / 2.0, 4);
  const auto bend = [&](double weight, const Points& of, const std::vector<int>& node, int a, int b, int c) {
    sum.add(weight, at(of, node[b]) - (at(of, node[a]) + at(of, node[c])) / 2,
            {{node[a], -0.5}, {node[b], 1.0}, {node[c], -0.5}});
  };
  for (const int i : distinct_) {
    const int line = i / grid_.width(), column = i % grid_.width();
    const int before = grid_.at(line - 1, column), after = grid_.at(line + 1, column);
    sum.add(weights.anchor * share, at(moved, tip_[i]), {{tip_[i], 1.0}});
    bend(weights.spacing * around, moved, tip_, before, i, after);
    if (!grid_.on_spine(column)) bend(weights.spacing * outward, moved, tip_, i - 1, i, i + 1);
    if (column < grid_.crest()) bend(weights.sheet * around, nodes, base_, before, i, after);
    if (column > 0 && column < grid_.steps) bend(weights.sheet * outward, nodes, base_, i - 1, i, i + 1);
    if (column != grid_.crest()) continue;
    const Vec3 place = (1 - kFoldShare) * at(nodes, base_[i - 1]) + kFoldShare * at(nodes, tip_[i]);
    sum.add(weights.fold / grid_.lines, at(nodes, base_[i]) - place,
            {{base_[i], 1.0}, {base_[i - 1], kFoldShare - 1}, {tip_[i], -kFoldShare}});
  }
}

}  // namespace brainform
