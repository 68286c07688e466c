#pragma once

#include <string>

#include "penalized/row.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// Re-estimation of the coefficients that the penalty left nonzero.
struct RefitSpec {
  /// "none"; "relaxed", least squares by equation; "gls" with `precision`; "feasible-gls", with
  /// the relaxed fit's residual covariance; or "iterated-gls", repeated until that settles.
  std::string method = "none";
  /// The result is this share of the refit, plus the rest of the penalised fit.
  double fraction = 1;
  /// The inverse of the innovations' covariance, in the data's units.
  Matrix precision;
};

struct Refitted {
  std::vector<SparseRow> rows;
  /// Equations for which the refit is undefined: too many or collinear regressors, or a singular
  /// covariance. They keep their penalised or relaxed coefficients.
  Index skipped = 0;
};

/// The moments' data must be loaded.
Refitted refit(const Job& job, const WindowMoments& moments, const RefitSpec& spec,
               std::span<const Row> rows);

/// Y - Z B, rows x equations. The moments' data must be loaded.
Matrix residuals(const Job& job, const WindowMoments& moments, std::span<const Row> rows);

}  // namespace lagwise::penalized
