#pragma once

#include <cmath>
#include <numbers>

#include "volatility/logarithm.hpp"

namespace lagwise::volatility {

/// The range of estimated degrees of freedom.
inline constexpr double least_df = 2.05;
inline constexpr double most_df = 500;

struct ValueAndSlope {
  double value = 0;
  double slope = 0;
};

/// ln Gamma and its derivative, by Stirling's series. `std::lgamma` writes to a global.
inline ValueAndSlope log_gamma(double point) {
  double product = 1;
  double shift = 0;
  while (point < 16) {
    product *= point;
    shift += 1 / point;
    point += 1;
  }
  const double small = 1 / (point * point);
  const double series = (1.0 / 12 - small * (1.0 / 360 - small * (1.0 / 1260 - small / 1680)));
  const double slope = small * (1.0 / 12 - small * (1.0 / 120 - small * (1.0 / 252 - small / 240)));
  return {(point - 0.5) * std::log(point) - point + 0.5 * std::log(2 * std::numbers::pi) +
              series / point - std::log(product),
          std::log(point) - 0.5 / point - slope - shift};
}

/// Minus the log density of a spherical law of unit variance, as a function of the squared length:
/// Student's t, or with `df` zero the Gaussian.
class Spherical {
 public:
  struct Terms {
    double value;
    /// Twice the derivative in the squared length.
    double weight;
    double df_slope;
  };

  Spherical(double size, double df) : size_(size), df_(df) {
    if (df == 0) {
      constant_.value = 0.5 * size * std::log(2 * std::numbers::pi);
      return;
    }
    const ValueAndSlope above = log_gamma((df + size) / 2);
    const ValueAndSlope below = log_gamma(df / 2);
    constant_ = {below.value - above.value + 0.5 * size * std::log((df - 2) * std::numbers::pi),
                 0.5 * (below.slope - above.slope + size / (df - 2))};
  }

  [[nodiscard]] Terms at(double square) const {
    return df_ == 0 ? gaussian_at(square) : student_at(square);
  }

  [[nodiscard]] Terms gaussian_at(double square) const {
    return {constant_.value + 0.5 * square, 1, 0};
  }

  [[nodiscard]] Terms student_at(double square) const {
    const double ratio = square / (df_ - 2);
    const double growth = logarithm(1 + ratio);
    const double weight = (df_ + size_) / (df_ - 2 + square);
    return {constant_.value + 0.5 * (df_ + size_) * growth, weight,
            constant_.slope + 0.5 * (growth - weight * ratio)};
  }

 private:
  double size_;
  double df_;
  ValueAndSlope constant_;
};

}  // namespace lagwise::volatility
