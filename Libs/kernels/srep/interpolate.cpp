#include "srep/interpolate.h"

namespace brainform {
namespace {

// A line's bases at columns column - 1 to column + 2, where only those from `first` to `last` exist. A
// parabola through the nearest three stands in for a missing one, or a straight line if there are only two.
void controls_along(const SRep& srep, int spine, int column, int first, int last, Vec3 (&c)[4]) {
  const auto point = [&](int k) { return srep.base(spine + k); };
  const bool before = column > first, after = column + 1 < last;
  c[1] = point(column), c[2] = point(column + 1);
  if (before) c[0] = point(column - 1);
  if (after) c[3] = point(column + 2);
  if (!before) c[0] = after ? Vec3(3 * (c[1] - c[2]) + c[3]) : Vec3(2 * c[1] - c[2]);
  if (!after) c[3] = 3 * (c[2] - c[1]) + c[0];
}

// Spherical interpolation at one half (eq. 5). Opposite directions have no middle.
Vec3 halfway(const Vec3& a, const Vec3& b) {
  const Vec3 sum = a + b;
  const double size = sum.norm();
  return size > 1e-9 ? Vec3(sum / size) : a.normalized();
}

}  // namespace

Patch::Patch(int level) {
  require(level >= 0 && level <= kMaxLevel, "the interpolation level must be from 0 to 5");
  side_ = 1 << level;
  for (int k = 0; k <= side_; ++k) {  // cubic Hermite, with central differences for tangents
    const double t = 1.0 * k / side_, s = 1 - t;
    cubic_.push_back({-t * s * s / 2, s * (1 + t - 1.5 * t * t), t * (1 + s - 1.5 * s * s), -s * t * t / 2});
  }
  lengths_.resize(square(side_ + 1));
  bases_.assign(lengths_.size(), Vec3::Zero());
  directions_ = bases_;
}

void Patch::spline_bases(const SRep& srep, int line, int column) {
  const Grid& grid = srep.grid;
  // The sheet turns back at the fold, so no spline runs past the rim.
  const bool up = column<grid.steps, down = column> grid.crest();
  const int first = up ? 0 : down ? grid.crest() + 1 : column;
  const int last = up ? grid.steps : down ? grid.width() - 1 : column + 1;
  Vec3 controls[4][4];
  for (int k = 0; k < 4; ++k)
    controls_along(srep, grid.at(line + k - 1, 0), column, first, last, controls[k]);
  const auto blend = [](const std::array<double, 4>& w, const Vec3(&c)[4]) -> Vec3 {
    return w[0] * c[0] + w[1] * c[1] + w[2] * c[2] + w[3] * c[3];
  };
  for (int v = 0; v <= side_; ++v) {
    Vec3 across[4];
    for (int k = 0; k < 4; ++k) across[k] = blend(cubic_[v], controls[k]);
    for (int u = 0; u <= side_; ++u) bases_[at(u, v)] = blend(cubic_[u], across);
  }
}

// Eq. 6: the mean of two spokes, projected on the direction between them, plus the boundary's bulge. The
// equation has the bulge that their turning makes; the rest, from the sheet, is its dropped term in r''.
double Patch::length_between(int middle, int a, int b) const {
  const double bulge = (tip(b) - tip(a)).dot(directions_[b] - directions_[a]) / 8;
  const double length = directions_[middle].dot((tip(a) + tip(b)) / 2 - bases_[middle]) + bulge;
  return std::max(length, 0.1 * std::min(lengths_[a], lengths_[b]));
}

void Patch::split_edge(int middle, int reach) {
  directions_[middle] = halfway(directions_[middle - reach], directions_[middle + reach]);
  lengths_[middle] = length_between(middle, middle - reach, middle + reach);
}

void Patch::subdivide() {
  for (int whole = side_, half = whole / 2; half > 0; whole = half, half /= 2) {
    const int across = at(half, 0), along = at(0, half);
    for (int a = 0; a <= side_; a += whole) {
      for (int b = half; b < side_; b += whole) split_edge(at(a, b), along), split_edge(at(b, a), across);
    }
    for (int u = half; u < side_; u += whole) {
      for (int v = half; v < side_; v += whole) {
        const int i = at(u, v);
        const std::vector<Vec3>& d = directions_;
        directions_[i] = halfway(d[i - across] + d[i + across], d[i - along] + d[i + along]);
        lengths_[i] =
            (length_between(i, i - across, i + across) + length_between(i, i - along, i + along)) / 2;
      }
    }
  }
}

// Section 4.2: from the rim's tip to the crest's runs a Hermite spline, perpendicular to the spokes at its
// ends.
void Patch::interpolate_crest() {
  for (int u = 0; u <= side_; ++u) {
    const int first = at(u, 0), last = at(u, side_);
    const Vec3 chord = tip(last) - tip(first);
    const auto lean = [&](int end) -> Vec3 { return chord.dot(directions_[end]) * directions_[end]; };
    for (int v = 1; v < side_; ++v) {
      const double t = 1.0 * v / side_;
      const Vec3 swung =
          tip(first) + t * chord + t * (1 - t) * (t * lean(last) - (1 - t) * lean(first)) - base(u, v);
      if (swung.isZero(0)) continue;
      lengths_[at(u, v)] = swung.norm();
      directions_[at(u, v)] = swung / length(u, v);
    }
  }
}

void Patch::fill(const SRep& srep, int cell) {
  const int columns = srep.grid.width() - 1, column = cell % columns;
  spline_bases(srep, cell / columns, column);
  const std::array<int, 4> corners = srep.grid.corners(cell);
  for (int k = 0; k < 4; ++k) {
    const int i = at(k % 2 * side_, k / 2 * side_);
    lengths_[i] = srep.spoke(corners[k]).norm();
    directions_[i] = srep.spoke(corners[k]) / lengths_[i];
  }
  subdivide();
  if (srep.grid.beside_crest(column)) interpolate_crest();
}

SRep interpolate(const SRep& srep, int level, Task& task) {
  const Patch blank(level);
  const int side = blank.side(), columns = srep.grid.width() - 1;
  require(1.0 * srep.grid.size() * side * side < 2e7, "the interpolated s-rep would be too large");
  const Grid grid{srep.grid.lines * side, (srep.grid.steps + 1) * side - 1};
  SRep dense{grid, Points(grid.size(), 3), Points(grid.size(), 3)};
  task.for_chunks(srep.grid.cell_count(), 8192 / (side * side), [&](int begin, int end, int) {
    Patch patch = blank;
    for (int cell = begin; cell < end; ++cell) {
      patch.fill(srep, cell);
      const int line = cell / columns, column = cell % columns;
      for (int u = 0; u < side; ++u) {
        for (int v = 0; v < side + (column + 1 == columns); ++v) {
          const int i = grid.at(line * side + u, column * side + v);
          dense.bases.row(i) = patch.base(u, v);
          dense.spokes.row(i) = patch.spoke(u, v);
        }
      }
    }
  });
  return dense;
}

}  // namespace brainform
