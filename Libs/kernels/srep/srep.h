// A discrete s-rep as one grid of spokes. Each line runs from the spine over the up side, across the crest
// and back over the down side; the lines wrap around.
#pragma once

#include "core/types.h"

namespace brainform {

struct Grid {
  int lines = 0, steps = 0;

  int width() const { return 2 * steps + 3; }
  int crest() const { return steps + 1; }  // the crest spoke's column
  int size() const { return lines * width(); }
  int cell_count() const { return lines * (width() - 1); }
  int at(int line, int column) const { return (line % lines + lines) % lines * width() + column; }
  int opposite(int column) const { return width() - 1 - column; }  // the same skeletal point, other side
  bool on_spine(int column) const { return column == 0 || column == width() - 1; }
  // Does a cell that starts at this column lie between the rim and the crest?
  bool beside_crest(int column) const { return column == steps || column == crest(); }
  // Lines l and -l start at the same spine node. Is this the second copy of its spoke?
  bool is_copy(int line, int column) const { return on_spine(column) && 2 * line > lines; }
  // Spokes (line, column), (line + 1, column), (line, column + 1) and (line + 1, column + 1).
  std::array<int, 4> corners(int cell) const {
    const int line = cell / (width() - 1), column = cell % (width() - 1);
    return {at(line, column), at(line + 1, column), at(line, column + 1), at(line + 1, column + 1)};
  }
};

struct SRep {
  Grid grid;
  Points bases, spokes;  // (grid.size(), 3); a spoke's tip is its base plus the spoke

  Vec3 base(int i) const { return bases.row(i); }
  Vec3 spoke(int i) const { return spokes.row(i); }
  Vec3 tip(int i) const { return base(i) + spoke(i); }
};

inline SRep checked_srep(int lines, Points bases, Points spokes) {
  require(lines >= 4 && lines % 2 == 0, "an s-rep needs an even number of lines, at least 4");
  const int width = static_cast<int>(bases.rows() / lines);
  require(bases.rows() == spokes.rows() && bases.rows() % lines == 0 && width >= 5 && width % 2 == 1,
          "each line needs 2 * steps + 3 bases and spokes");
  require(bases.allFinite() && spokes.allFinite(), "the s-rep must be finite");
  require(spokes.rowwise().squaredNorm().minCoeff() > 0, "every spoke needs a length");
  return {{lines, (width - 3) / 2}, std::move(bases), std::move(spokes)};
}

}  // namespace brainform
