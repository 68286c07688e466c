#pragma once

#include "penalized/dense/preconditioner.hpp"
#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// One equation's solution at one candidate, kept warm from window to window.
struct DenseEquation {
  DenseEquation(const WindowMoments& moments, Index equation);

  /// Brings the solution over from the last window: in O(regressors) per rank-one term, unless
  /// the moments were rebuilt.
  void carry(const WindowMoments& moments);

  /// Computes the gradient afresh, in double precision.
  void refresh_gradient(const WindowMoments& moments);

  /// Returns to zero if that fits better, as it never does at the optimum. An iteration that gave
  /// up may have stopped anywhere.
  void discard_if_diverged(const WindowMoments& moments);

  /// The rounding error of the gradient's entry j, over |z_j|.
  [[nodiscard]] double rounding(const WindowMoments& moments) const;

  Index index;
  /// Zero from `width` on.
  Vector coefficients;
  Index width = 0;
  /// c - G b: at the optimum, a subgradient of level * P.
  Vector gradient;
  /// The squared error that single-precision updates have left in entry j, over |z_j|^2.
  double drift = 0;
  /// Reused until its weights or the preconditioner change.
  Preconditioner::Factor factor;
  SolveReport report;
};

}  // namespace lagwise::penalized
