#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

namespace lagwise::volatility {

/// ln x for a positive normal x, to two units in the last place; NaN if x is not finite.
/// Unlike `std::log`, it lets a loop be vectorised.
inline double logarithm(double value) {
  // value = 2^exponent mantissa, with the mantissa from sqrt(1/2) to sqrt(2).
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto least = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const std::uint64_t biased = (bits + one - least) >> 52;
  const auto mantissa = std::bit_cast<double>(bits + one - (biased << 52));
  const double exponent =
      std::bit_cast<double>(biased | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  // ln m = 2 atanh((m - 1) / (m + 1))
  const double ratio = (mantissa - 1) / (mantissa + 1);
  const double square = ratio * ratio;
  double series = 0;
#pragma GCC unroll 10
  for (int power = 19; power > 0; power -= 2) {
    series = series * square + 2.0 / power;
  }
  return exponent * std::numbers::ln2 + ratio * series + 0 * value;
}

}  // namespace lagwise::volatility
