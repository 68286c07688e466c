#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>

namespace lagwise {

/// Blackman and Vigna's xoshiro256++. The standard library's distributions differ between
/// compilers, so draws are derived here. Give each parallel step its own `stream`.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) {
    std::uint64_t counter = mix(seed) ^ mix(mix(stream) + golden_gamma);
    for (std::uint64_t& word : state_) {
      counter += golden_gamma;
      word = mix(counter);
    }
  }

  std::uint64_t bits() {
    auto& [first, second, third, fourth] = state_;
    const std::uint64_t result = std::rotl(first + fourth, 23) + first;
    const std::uint64_t shifted = second << 17U;
    third ^= first;
    fourth ^= second;
    second ^= third;
    first ^= fourth;
    third ^= shifted;
    fourth = std::rotl(fourth, 45);
    return result;
  }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

  /// Standard normal, by Box and Muller's transform.
  double normal() {
    if (spare_normal_) {
      const double value = *spare_normal_;
      spare_normal_.reset();
      return value;
    }
    const double radius = std::sqrt(-2 * std::log(uniform()));
    const double angle = 2 * std::numbers::pi * uniform();
    spare_normal_ = radius * std::sin(angle);
    return radius * std::cos(angle);
  }

  /// Gamma of unit scale, by Marsaglia and Tsang's method.
  double gamma(double shape) {
    if (!(shape > 0) || std::isinf(shape)) {
      return std::nan("");  // No draw would ever be accepted.
    }
    const double boost = shape < 1 ? std::pow(uniform(), 1 / shape) : 1;
    const double centre = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    for (;;) {
      const double value = normal();
      const double root = 1 + value / std::sqrt(9 * centre);
      const double cube = root * root * root;
      if (root > 0 &&
          std::log(uniform()) < value * value / 2 + centre * (1 - cube + std::log(cube))) {
        return boost * centre * cube;
      }
    }
  }

 private:
  static constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15;

  /// SplitMix64's finaliser, which spreads neighbouring seeds over the whole state.
  static std::uint64_t mix(std::uint64_t value) {
    value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27U)) * 0x94d049bb133111eb;
    return value ^ (value >> 31U);
  }

  std::array<std::uint64_t, 4> state_{};
  std::optional<double> spare_normal_;
};

}  // namespace lagwise
