#pragma once

#include "penalized/problem.hpp"
#include "penalized/refit.hpp"

namespace lagwise::penalized {

/// A penalised VARX, apart from its penalty.
struct Regression {
  /// series x time
  Matrix data;
  LagShape shape;
  /// What the coefficients shrink towards, regressors x equations; empty for zero.
  Matrix target;
  MomentOptions moments;
  /// Minimise RSS / (2 n) + lambda P if true, and RSS / 2 + lambda P if false.
  bool mean_loss;
};

struct RollingRequest {
  /// Best with descending lambdas.
  std::vector<Candidate> candidates;
  /// Best each a little later than the last.
  std::vector<Window> windows;
  StopRule stop;
  RefitSpec refit;
  /// Steps to forecast after each window, from `lead` rows past its end; or its skipped row.
  Index horizon = 0;
  /// The exogenous series are shocks: zero after a window's end.
  bool inputs_are_shocks = false;
  bool keep_variance = false;
  /// Return the last window's coefficients.
  bool keep_coefficients = false;
};

/// What one candidate gave, in the data's units.
struct RollingFit {
  /// series x (window, step), with the step running fastest.
  Matrix forecasts;
  Matrix variance;
  /// regressors x equations
  Matrix coefficients;
  Vector intercepts;
  /// Coefficients off their target, averaged over the windows.
  double nonzero = 0;
  /// The most that any equation took in any window.
  Index iterations = 0;
  /// Of the solves, each of one equation in one window, those that stopped at the iteration limit
  /// and those that could not be refitted.
  Index unconverged = 0;
  Index unrefitted = 0;
};

/// Fits every candidate on every window, and forecasts from the end of each. Validation, backtests
/// and single fits are all this one job.
std::vector<RollingFit> roll(Job& job, const Regression& regression, const RollingRequest& request);

/// For each penalty and equation, the smallest lambda that leaves it at its target on this window.
/// Refused if there is no room to go on and `roll` this many candidates.
std::vector<Vector> largest_lambdas(Job& job, const Regression& regression,
                                    const std::vector<PenaltySpec>& penalties, Window window,
                                    Index candidates);

}  // namespace lagwise::penalized
