// Elementary functions to about single precision, from arithmetic alone, so that they are the same on every
// system. Libraries round their last bit differently, and a choice that depends on it would change a whole
// map.
#pragma once

#include "core/types.h"

namespace brainform {

// For x from -1 to 1, by Abramowitz and Stegun's formula 4.4.46.
inline double portable_acos(double x) {
  const double a = std::abs(x);
  double sum = -0.0012624911;
  for (const double term :
       {0.0066700901, -0.0170881256, 0.0308918810, -0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050})
    sum = sum * a + term;
  return kPi / 2 + std::copysign(kPi / 2 - sum * std::sqrt(1 - a), -x);
}

// The cosine and sine of an angle from 0 to pi, by their series about a right angle.
inline Eigen::Vector2d portable_cos_sin(double angle) {
  const double x = kPi / 2 - angle, s = x * x;
  double sine = 1, cosine = 1;
  for (int k = 12; k > 0; k -= 2) {
    sine = 1 - s * (1.0 / (k * (k + 1))) * sine;
    cosine = 1 - s * (1.0 / (k * (k - 1))) * cosine;
  }
  return {x * sine, cosine};
}

// For a positive x, within 0.01.
inline double portable_log2(double x) {
  int exponent = 0;
  const double rest = 2 * std::frexp(x, &exponent) - 1;
  return exponent - 1 + rest + 0.3466 * rest * (1 - rest);
}

}  // namespace brainform
