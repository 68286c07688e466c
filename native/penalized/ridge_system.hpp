#pragma once

#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// (G + rho I)^-1 for the leading `width` regressors of a window.
///
/// With far fewer rows than regressors it is applied through the data, by Woodbury's identity:
/// (Z'Z + rho I)^-1 = (I - Z'(ZZ' + rho I)^-1 Z) / rho.
class RidgeSystem {
 public:
  /// Whether a system of this width needs `moments.load_data()` first.
  static bool reads_data(const WindowMoments& moments, Index width);

  /// False if rho is too small for the inverse to be trusted.
  [[nodiscard]] bool factor(const Job& job, const WindowMoments& moments, Index width, double rho);

  /// solutions = (G + rho I)^-1 right_sides, both width x count.
  void solve(const Job& job, const WindowMoments& moments, ConstMatrixView right_sides,
             MatrixView solutions) const;

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] double rho() const { return rho_; }

 private:
  Index width_ = 0;
  double rho_ = 0;
  bool through_rows_ = false;
  Matrix inverse_;
};

}  // namespace lagwise::penalized
