#pragma once

#include "core/job.hpp"

namespace lagwise::classical {

/// Y = X B + U after [X Y] = QR, with m regressors and k equations.
struct FactoredSystem {
  /// R_xx: m x m, upper triangular and not singular.
  Matrix root;
  /// R_xy: m x k.
  Matrix projected;
  /// Each equation's residual sum of squares with every regressor.
  Vector residual_squares;
  /// The rows of X: more than m.
  Index rows;
};

/// Each m x k, and zero where a regressor is left out.
struct SubsetFit {
  Matrix coefficients;
  /// The diagonal of (X'X)^-1 for the equation's own regressors.
  Matrix variance_factors;
};

/// Least squares of each equation on the regressors that are nonzero in its column of `allowed`.
/// While the smallest |t| is below `threshold`, that regressor is dropped too.
SubsetFit fit_subsets(Job& job, const FactoredSystem& system, ConstMatrixView allowed,
                      double threshold);

}  // namespace lagwise::classical
