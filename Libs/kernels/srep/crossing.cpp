#include "srep/crossing.h"

namespace brainform {

Indices crossed_parts(const SRep& srep, int level) {
  Patch patch(level);
  Indices negative = Indices::Zero(srep.grid.cell_count()), positive = negative;
  double volume = 0.0;
  for (int cell = 0; cell < count_of(negative); ++cell) {
    patch.fill(srep, cell);
    for (int part = 0; part < square(patch.side()); ++part) {
      const int u = part / patch.side(), v = part % patch.side();
      const Vec3 spoke =
          patch.spoke(u, v) + patch.spoke(u + 1, v) + patch.spoke(u, v + 1) + patch.spoke(u + 1, v + 1);
      double least = 0.0, most = 0.0;
      for (const double fraction : {0.25, 0.5, 0.75, 1.0}) {
        const auto flow = [&](int a, int b) -> Vec3 {
          return patch.base(a, b) + fraction * patch.spoke(a, b);
        };
        const double jacobian =
            (flow(u + 1, v + 1) - flow(u, v)).cross(flow(u, v + 1) - flow(u + 1, v)).dot(spoke);
        least = std::min(least, jacobian), most = std::max(most, jacobian), volume += jacobian;
      }
      negative[cell] += least < 0, positive[cell] += most > 0;
    }
  }
  return volume < 0 ? positive : negative;
}

}  // namespace brainform
