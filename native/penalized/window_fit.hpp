#pragma once

#include "penalized/row.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// One candidate's equations on the current window, read out in the data's units with any
/// shrinkage target added back.
struct WindowFit {
  const Job& job;
  const WindowMoments& moments;
  std::span<const Row> rows;

  /// Iterates the equations from row `start` on. forecasts: series x steps. Exogenous values are
  /// read from the data before row `known_inputs`, and are zero from there.
  void forecast(Index start, Index known_inputs, MatrixView forecasts) const;

  /// The forecasts' error variances, series x steps, from the residuals' covariance U'U / n.
  /// The moments' data must be loaded.
  void forecast_variance(MatrixView variance) const;

  /// Regressors x equations.
  [[nodiscard]] Matrix coefficients() const;
  [[nodiscard]] Vector intercepts() const;
};

}  // namespace lagwise::penalized
