#pragma once

#include "sampling/model.hpp"

namespace lagwise::sampling {

struct Future {
  /// Series x rows: the last `lags` rows of the fit, then any seen since.
  Matrix data;
  /// Known regressors x (rows seen since the fit, steps forecast).
  Matrix known;
  /// Lags x series: the errors reported follow w_t = e_t + sum_l filter_l w_{t-l}.
  Matrix filter;
  bool joint = false;
  std::uint64_t seed = 0;
  /// If not zero, `means` holds this many simulated paths in place of one mean for each draw.
  Index paths = 0;
};

/// A Gaussian for each (step, draw), which is a column. Whatever drifts is simulated, and the
/// factors and the noise are integrated out.
struct Predictive {
  Matrix means;
  Matrix variances;
  /// The covariances' lower Cholesky factors, if `joint`.
  Matrix roots;
};

Predictive predict(const Job& job, const Layout& layout, const Draws& draws, const Future& future);

}  // namespace lagwise::sampling
