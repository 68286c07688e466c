#pragma once

#include "volatility/likelihood.hpp"

namespace lagwise::volatility {

/// What the components s_t = W z_t of white data should be, for an orthogonal W.
enum class Contrast {
  /// Far from Gaussian, by Hyvarinen's log cosh.
  independence,
  /// Of highest likelihood as GARCH(1,1) series of unit variance.
  likelihood,
  /// Such that s_t s_t' - I is nearest to b (s_{t-1} s_{t-1}' - I) b, for a diagonal b.
  least_squares,
  /// With Huber-transformed squares that are uncorrelated across components, at lags 0 to `lags`.
  orthogonality,
};

struct RotationSettings {
  Contrast contrast = Contrast::independence;
  Index lags = 0;
  double threshold = 0;
  double tolerance = 0;
  Index max_iterations = 0;
};

/// Searches from W = I. `white` is time x series, and `point` is W, row by row.
Maximum rotate(const Job& job, const Matrix& white, const RotationSettings& settings);

}  // namespace lagwise::volatility
