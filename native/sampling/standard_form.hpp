#pragma once

#include "sampling/model.hpp"

namespace lagwise::sampling {

/// y_t = K x_t + sum A_j y_{t-j} + e_t + sum Theta_j e_{t-j}, with the fundamental e_t.
/// A column holds one draw's matrix, equation after equation.
struct StandardForms {
  Matrix known;
  Matrix ar;
  Matrix ma;
  Matrix sigma;
  /// The AR part's spectral radius.
  Matrix radius;
};

/// Reads the draws' coefficients and variances. A negative variance is subtracted.
StandardForms standard_forms(const Job& job, const Layout& layout, const Draws& draws,
                             Index ar_lags, Index ma_lags);

/// The log density of `errors` (series x rows) as a moving average of standard normal shocks that
/// are zero before the first row. A column of `effects` is one shock's, (lag, series).
double moving_average_density(ConstMatrixView effects, Matrix errors);

}  // namespace lagwise::sampling
