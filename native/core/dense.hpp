#pragma once

#include "core/blas.hpp"
#include "core/job.hpp"

/// Dense algebra of any size, cut into tiles that a job's threads share and that are short
/// enough to abort between. Tiles depend on the shapes alone, never on the thread count.
namespace lagwise::dense {

using blas::Transpose;

/// result = alpha op(left) op(right) + beta result
void multiply(const Job& job, ConstMatrixView left, Transpose left_form, ConstMatrixView right,
              Transpose right_form, MatrixView result, double alpha = 1, double beta = 0);

/// result = op(factor) op(factor)', both triangles filled.
void gram(const Job& job, ConstMatrixView factor, Transpose form, MatrixView result);

/// Overwrites the lower triangle with its Cholesky factor; false unless positive definite.
[[nodiscard]] bool cholesky(const Job& job, MatrixView matrix);

/// Overwrites a symmetric matrix with its inverse; false unless positive definite.
[[nodiscard]] bool invert_positive_definite(const Job& job, MatrixView matrix);

/// A lower triangular L with L L' = matrix, for a positive semidefinite matrix. A variable that
/// is a linear combination of earlier ones gets a zero column.
Matrix semidefinite_cholesky(const Job& job, ConstMatrixView matrix);

}  // namespace lagwise::dense
