// A triangle's rest shape, stored intrinsically as the lengths of its sides.
#pragma once

#include "core/types.h"

namespace brainform::morph {

struct Shape {
  std::array<float, 3> side;  // side k faces corner k
  float area;

  // Lengthens the three sides equally until the triangle inequality holds by `slack`, so that a sliver
  // asks for a shape that a map can have.
  static Shape with_slack(double a, double b, double c, double slack) {
    const double more = std::max(0.0, slack - (a + b + c - 2 * std::max({a, b, c})));
    a += more, b += more, c += more;
    const double area = std::sqrt((a + b + c) * (b + c - a) * (a + c - b) * (a + b - c)) / 4;
    return {{float(a), float(b), float(c)}, float(area)};
  }

  // Half the cotangent of each corner: the weights of the squared sides in area * |Jacobian|^2.
  Vec3 weights() const {
    const Vec3 squared = Vec3(side[0], side[1], side[2]).cwiseAbs2();
    return (squared.sum() - 2 * squared.array()) * (0.125 / area);
  }
};

}  // namespace brainform::morph
