#pragma once

#include <cstdint>

#include "varma/problem.hpp"

namespace lagwise::varma {

inline ConstMatrixView from_time(const Matrix& matrix, Index first) {
  return matrix.view().column_range(first, matrix.columns() - first);
}

/// Positive definite even if the fit is perfect.
Matrix covariance(ConstMatrixView errors);

/// A row for each column of the layout's `regressors()`, such that values = table design + shocks.
/// Those of A_0 are the shocks less the values. Both are zero before their first time.
Matrix regressors(const Problem& problem, const Matrix& values, const Matrix& shocks,
                  bool with_ar = true, bool with_ma = true);

struct TwoStages {
  Vector point;
  /// The data less their levels.
  Matrix values;
  /// The long autoregression's; no columns if the model needs none.
  Matrix shocks;
  Matrix design;
  /// The first time in the second regression.
  Index first;
};

/// Hannan and Rissanen's estimate: a long autoregression supplies the shocks, and least squares
/// under the restrictions the coefficients. Gaps count as the mean, and seasonal factors as
/// additive. The result may be neither stationary nor invertible.
TwoStages hannan_rissanen(const Problem& problem, bool with_ar = true, bool with_ma = true);

/// Repaired starting point number `index`. The first is Hannan and Rissanen's. A mixed model's next
/// two are a pure AR and a pure MA fit; the rest add a random factor to both parts of the first.
Vector starting_point(const Problem& problem, Index index, std::uint64_t seed);

}  // namespace lagwise::varma
