#include "srep/crossing.h"

namespace brainform {
namespace {

// (parts, fractions): the radial flow's Jacobian in each part of the patch.
Table jacobians(const Patch& patch) {
  constexpr std::array<double, 4> kFractions{0.25, 0.5, 0.75, 1.0};
  Table result(square(patch.side()), kFractions.size());
  for (int part = 0; part < result.rows(); ++part) {
    const int u = part / patch.side(), v = part % patch.side();
    const Vec3 spoke =
        patch.spoke(u, v) + patch.spoke(u + 1, v) + patch.spoke(u, v + 1) + patch.spoke(u + 1, v + 1);
    for (int k = 0; k < count_of(kFractions); ++k) {
      const auto flow = [&](int a, int b) -> Vec3 {
        return patch.base(a, b) + kFractions[k] * patch.spoke(a, b);
      };
      result(part, k) = (flow(u + 1, v + 1) - flow(u, v)).cross(flow(u, v + 1) - flow(u + 1, v)).dot(spoke);
    }
  }
  return result;
}

}  // namespace

double handedness(const SRep& srep) {
  Patch patch(0);
  double volume = 0.0;
  for (int cell = 0; cell < srep.grid.cell_count(); ++cell) {
    patch.fill(srep, cell);
    volume += jacobians(patch).sum();
  }
  return volume < 0 ? -1.0 : 1.0;
}

Indices crossed_parts(const SRep& srep, int level) {
  Patch patch(level);
  const double sign = handedness(srep);
  Indices crossed(srep.grid.cell_count());
  for (int cell = 0; cell < count_of(crossed); ++cell) {
    patch.fill(srep, cell);
    crossed[cell] = static_cast<int>(((sign * jacobians(patch)).array() < 0).rowwise().any().count());
  }
  return crossed;
}

double jacobian_shortfall(const Patch& patch, double handedness) {
  constexpr double kMargin = 0.05;
  const Table found = handedness * jacobians(patch);
  return (kMargin - found.array() / std::max(found.cwiseAbs().mean(), 1e-300)).max(0.0).mean();
}

}  // namespace brainform
