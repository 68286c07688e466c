#pragma once

#include "core/job.hpp"

/// The posterior of a VAR under a Minnesota prior, at every row in one pass.
///
/// Every equation has the same prior on all lags, and a second, independent one on its intercept
/// and own lags. So one filter whitens the shared regressors out of all equations, and leaves each
/// a small regression on its own terms. All regressors are scaled to a standard normal prior.
namespace lagwise::minnesota {

struct Problem {
  /// Series x rows, centred and scaled.
  Matrix data;
  /// Shared regressors known in advance: terms x rows, up to the last one forecast.
  Matrix deterministic;
  /// The first row explained. Lags before row 0 repeat it.
  Index first = 0;
  /// Prior deviations, by lag, of the shared and the own coefficients, and of the intercept.
  Vector lag_weights;
  Vector own_weights;
  double intercept_weight = 0;
  /// The prior mean of each series' own first lag.
  Vector target;
  /// If not empty, each series' level in a dummy row of its own, ahead of the data.
  Vector dummies;
  /// The relative variance of each row from `first` on, and of the row after the last.
  Vector noise;
  double persistence = 1;

  /// Ascending rows from which to forecast `horizon` steps; at most the row after the last.
  std::vector<Index> origins;
  Index horizon = 0;
  /// Whether the coefficients after the last row are wanted, and their whole posterior.
  bool keep_mean = false;
  bool keep_state = false;
};

struct Posterior {
  /// Series x (dummy rows, data rows, the next row): the one-step errors over their deviations,
  /// and their variances over the innovations'. The next row's errors mean nothing.
  Matrix errors;
  Matrix factors;
  /// Series x (origin, step).
  Matrix forecasts;
  /// Series x (lag, series; then deterministic terms), and series x (intercept, own lags).
  Matrix shared;
  Matrix own;
  /// `BlockFilter`'s and `OwnTerms`' state after the last row.
  Matrix state_mean;
  Matrix state_learnt;
  Matrix triangles;
};

Posterior filter_posterior(Job& job, const Problem& problem);

}  // namespace lagwise::minnesota
