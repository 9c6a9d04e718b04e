// A vector at each vertex, padded with a zero so that it fills a register.
#pragma once

#include "core/types.h"

namespace brainform::morph {

template <class Real>
using Padded = Eigen::Matrix<Real, 4, 1>;
template <class Real>
using FieldOf = std::vector<Padded<Real>>;
using Field = FieldOf<float>;

inline constexpr int kFieldGrain = 4096;

// Eigen would add in an order that depends on the processor.
template <class Real>
Real dot_of(const Padded<Real>& a, const Padded<Real>& b) {
  const Padded<Real> product = a.cwiseProduct(b);
  return product[0] + product[1] + product[2];
}

template <class Real>
Padded<Real> padded(const Vec3& vector) {
  return {Real(vector.x()), Real(vector.y()), Real(vector.z()), Real(0)};
}

template <class Real>
Vec3 unpadded(const Padded<Real>& vector) {
  return {vector[0], vector[1], vector[2]};
}

}  // namespace brainform::morph
