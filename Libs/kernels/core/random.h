// A seeded generator (SplitMix64) that, unlike <random>'s distributions, is the same on every platform.
#pragma once

#include <cstdint>

namespace brainform {

class Random {
 public:
  // Give each item of a parallel loop its own stream, so that no draw depends on the thread count.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed) + stream)) {}

  std::uint64_t bits() { return mix(state_ += 0x9E3779B97F4A7C15ULL); }
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }  // in [0, 1)
  int below(int count) { return static_cast<int>(uniform() * count); }

 private:
  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace brainform
