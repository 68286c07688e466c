#pragma once

#include "penalized/penalties.hpp"
#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// A penalised VAR, apart from its data and its lambda.
struct VarSpec {
  PenaltySpec penalty;
  Index lags;
  MomentOptions moments;
  /// Minimise RSS / (2 n) + lambda P if true, and RSS / 2 + lambda P if false.
  bool mean_loss;
};

struct RollingRequest {
  /// Best in descending order.
  Vector lambdas;
  /// Best each a little later than the last.
  std::vector<Window> windows;
  /// Steps to forecast after each window; may be zero.
  Index horizon;
  StopRule stop;
  /// Return the last window's coefficients.
  bool keep_coefficients;
};

/// What one lambda gave, in the data's units.
struct RollingFit {
  /// series x (window, step), with the step running fastest.
  Matrix forecasts;
  /// regressors x equations, if asked for.
  Matrix coefficients;
  Vector intercepts;
  /// The most that any equation took in any window.
  Index iterations = 0;
  /// Solves, of one equation in one window, that stopped at the iteration limit.
  Index unconverged = 0;
};

/// Fits every lambda on every window, and forecasts from the end of each. Validation, backtests
/// and single fits are all this one job. data: series x time.
std::vector<RollingFit> roll(Job& job, ConstMatrixView data, const VarSpec& spec,
                             const RollingRequest& request);

/// The smallest lambda at which every coefficient is zero on this window.
double largest_lambda(Job& job, ConstMatrixView data, const VarSpec& spec, Window window);

}  // namespace lagwise::penalized
