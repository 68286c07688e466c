#pragma once

#include "core/matrix.hpp"

namespace lagwise::lowrank {

/// A few linear filters of a series' past, with the parameters that shape them. They are either
/// `mixtures` free combinations of the first `lags` lags, as in a Tucker VAR, or those lags
/// themselves followed by decaying sums of the older ones, as in SARMA.
///
/// With x_t = y_{t-lags-1}, a real root gives v_t = x_t + lambda v_{t-1}. A complex pair gives v_t
/// and v_{t-1} of v_t = x_t + 2 gamma cos(theta) v_{t-1} - gamma^2 v_{t-2}, which span the damped
/// cosine and sine and stay independent at every angle. Values before the first are zero.
///
/// The parameters are the lags x mixtures weights; or a number for each real root and two for each
/// pair, with lambda and gamma = `bound` sin(parameter), so that the search needs no constraint.
struct LagBasis {
  Index lags = 0;
  Index mixtures = 0;
  Index real_roots = 0;
  Index pairs = 0;
  double bound = 1;

  [[nodiscard]] Index decays() const { return real_roots + 2 * pairs; }
  [[nodiscard]] Index size() const { return mixtures > 0 ? mixtures : lags + decays(); }
  [[nodiscard]] Index parameter_count() const { return lags * mixtures + decays(); }

  /// Each filter of each column of `series`, time x (column, filter).
  [[nodiscard]] Matrix apply(ConstVectorView parameters, ConstMatrixView series) const;

  /// Given a function's gradient in `filtered`, the result of `apply`, adds its gradient in the
  /// parameters to `gradient` and returns that in the series.
  Matrix adjoint(ConstVectorView parameters, ConstMatrixView series, const Matrix& filtered,
                 const Matrix& slopes, VectorView gradient) const;

  /// A unit impulse, followed by enough zeros for the filters' responses to die out.
  [[nodiscard]] Matrix impulse() const;

  /// Each lambda, and then each (gamma, theta) with gamma >= 0 and theta in [0, pi].
  [[nodiscard]] Vector roots(ConstVectorView parameters) const;
};

}  // namespace lagwise::lowrank
