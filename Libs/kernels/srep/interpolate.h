// Spokes between an s-rep's own, as in section 4 of Liu et al. (2021).
#pragma once

#include "core/task.h"
#include "srep/srep.h"

namespace brainform {

inline constexpr int kMaxLevel = 5;

// The spokes of one cell, subdivided `level` times: u runs to the next line and v to the next column.
class Patch {
 public:
  explicit Patch(int level);

  void fill(const SRep& srep, int cell);
  int side() const { return side_; }  // u and v run from 0 to this
  const Vec3& base(int u, int v) const { return bases_[at(u, v)]; }
  const Vec3& direction(int u, int v) const { return directions_[at(u, v)]; }
  double length(int u, int v) const { return lengths_[at(u, v)]; }
  Vec3 spoke(int u, int v) const { return length(u, v) * direction(u, v); }

 private:
  int at(int u, int v) const { return u * (side_ + 1) + v; }
  Vec3 tip(int i) const { return bases_[i] + lengths_[i] * directions_[i]; }
  void spline_bases(const SRep& srep, int line, int column);
  double length_between(int middle, int a, int b) const;
  void split_edge(int middle, int reach);
  void subdivide();
  void interpolate_crest();

  int side_;
  std::vector<std::array<double, 4>> cubic_;  // the four controls' weights at each u or v
  std::vector<Vec3> bases_, directions_;
  std::vector<double> lengths_;
};

// Every cell subdivided, those beside the crest too: lines * 2^level lines, (steps + 1) * 2^level - 1 steps.
SRep interpolate(const SRep& srep, int level, Task& task);

}  // namespace brainform
