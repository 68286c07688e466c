#pragma once

#include <vector>

#include "core/job.hpp"

/// Householder QR, and the linear systems that it and LU solve.
namespace lagwise {

/// A column whose distance from the earlier ones is below this share of its norm depends on them.
inline constexpr double rank_tolerance = 1e-10;

Matrix transposed(ConstMatrixView matrix);

/// The square lower triangular L with L L' = A'A and no negative diagonal entry: the transposed R
/// of A = QR. Columns keep their order, so a leading block of L factors the leading columns.
/// `matrix` must be finite, and is destroyed.
Matrix triangular_factor(const Job& job, MatrixView matrix);

struct LeastSquares {
  /// Regressors x responses. Rows of dependent regressors are zero.
  Matrix coefficients;
  /// The regressors that are combinations of earlier ones, ascending.
  std::vector<Index> dependent;
};

/// Minimises |Y - X B| for the finite `joined` = [X Y], which is destroyed. Pivots only to set
/// dependent columns aside, so that of two equal regressors the first is kept.
LeastSquares least_squares(const Job& job, MatrixView joined, Index regressors);

/// Overwrites `values` with matrix^-1 values, by LU with partial pivoting. `matrix` is destroyed.
/// Returns ln |det matrix|; if that is not finite, `values` is left alone.
double solve_square(MatrixView matrix, MatrixView values);

}  // namespace lagwise
