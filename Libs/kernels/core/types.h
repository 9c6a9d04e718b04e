// The matrix types that kernels take and return. Rows are items, as in numpy.
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace brainform {

using Vec3 = Eigen::Vector3d;
using Values = Eigen::VectorXd;
using Indices = Eigen::VectorXi;
using Points = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;
using Faces = Eigen::Matrix<int, Eigen::Dynamic, 3, Eigen::RowMajor>;
using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The last guard on a kernel's arguments; Python sees a ValueError.
inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

template <class Container>
int count_of(const Container& items) {
  return static_cast<int>(items.size());
}

template <class Number>
constexpr Number square(Number x) {
  return x * x;
}

// Systems round the last bit of acosf and the like differently, and a choice that hangs on it would change a
// whole map. In double precision they agree to far more bits than a float keeps.
inline float same_everywhere(double (*function)(double), float x) {
  // Unless it is stored, GCC 12 drops the rounding of two results that it packs into one register.
  const volatile float rounded = float(function(x));
  return rounded;
}

}  // namespace brainform
