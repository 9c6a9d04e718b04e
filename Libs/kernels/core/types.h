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

}  // namespace brainform
