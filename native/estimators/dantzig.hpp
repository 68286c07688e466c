#pragma once

#include "estimators/sample.hpp"

namespace lagwise::estimators {

/// For each equation, minimise |v|_1 subject to |S v - c|_inf <= lambda.
///
/// With lags, S and c are Han, Lu and Liu's: series are centred by their means over the window, and
/// S also counts the lags that follow its last row. Without, S = Z'Z / n and c = Z'y / n.
struct DantzigRequest {
  /// variables x time
  Matrix data;
  LagShape shape;
  bool centre;
  bool standardize;
  /// Descending. With none, only `largest_lambda` is found.
  Vector lambdas;
  std::vector<Window> windows;
  /// Return the last window's coefficients, and not the forecasts.
  bool keep_coefficients;
};

struct DantzigFits {
  /// For each lambda, series x window: the forecast of the row after it, in the data's units.
  std::vector<Matrix> forecasts;
  /// For each lambda, regressors x equations: v in the data's units, and the dual mu of the
  /// program as it was solved.
  std::vector<Matrix> coefficients;
  std::vector<Matrix> duals;
  /// For each lambda, the share of nonzero coefficients over all windows.
  Vector nonzero;
  /// max |c| in the last window.
  double largest_lambda = 0;
  /// The worst of any solve: see `DantzigPath::descend`.
  double certificate_error = 0;
  Index pivots = 0;
};

DantzigFits solve_dantzig(Job& job, const DantzigRequest& request);

}  // namespace lagwise::estimators
