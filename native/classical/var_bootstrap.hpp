#pragma once

#include "classical/resampling.hpp"
#include "core/job.hpp"

namespace lagwise::classical {

/// A VAR of k series and order p, fitted by unrestricted least squares to the last n of T times.
struct FittedVar {
  /// k x T.
  Matrix data;
  /// k x n, and the same less their means.
  Matrix residuals;
  Matrix centered_residuals;
  /// (k p) x k; column i holds row i of [A_1 ... A_p].
  Matrix ar;
  /// The lags that have coefficients.
  std::vector<Index> lags;
  /// Regressors x n: those that no draw changes.
  Matrix other_regressors;
  /// What U'U is divided by.
  double divisor;
};

/// A column for each draw.
struct VarReplicates {
  /// Laid out as `FittedVar::ar`.
  Matrix ar;
  /// The lower Cholesky factor of the residual covariance. NaN if the refit was singular.
  Matrix roots;
};

/// Rebuilds the data from resampled residuals and refits, `draws` times.
VarReplicates replicate_var(Job& job, const FittedVar& model, const Resampling& scheme,
                            Index draws);

}  // namespace lagwise::classical
