#pragma once

#include "core/single.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// R, the Gram matrix of a window's regressors once they have unit length, as an operator in
/// single precision. With few rows it is applied through the data.
class Correlation {
 public:
  /// A product's entries are right to about this share of the vector's length.
  static constexpr double rounding = 3e-7;

  /// Call after each move of the window.
  void update(const Job& job, WindowMoments& moments);

  [[nodiscard]] Index size() const { return last_.rows(); }

  void multiply(const Job& job, std::span<const Operand> operands) const;

 private:
  bool through_data_ = false;
  /// Z and Z', or only R.
  PanelMatrix first_;
  PanelMatrix last_;
};

}  // namespace lagwise::penalized
