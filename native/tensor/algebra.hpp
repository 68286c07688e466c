#pragma once

#include "core/blas.hpp"

/// Matrix expressions by value, for the thin factors of low-rank models.
namespace lagwise::tensor {

using blas::Transpose;

/// A B, A'B and A B'.
Matrix times(ConstMatrixView left, ConstMatrixView right);
Matrix transpose_times(ConstMatrixView left, ConstMatrixView right);
Matrix times_transpose(ConstMatrixView left, ConstMatrixView right);

/// op(factor) op(factor)', both triangles filled.
Matrix gram_of(ConstMatrixView factor, Transpose form);

Matrix identity(Index order);

/// first_weight first + second_weight second
Matrix combine(double first_weight, const Matrix& first, double second_weight,
               const Matrix& second);

/// Multiplies each column by its own factor.
Matrix scale_columns(Matrix matrix, ConstVectorView factors);

void add_to_diagonal(MatrixView matrix, double amount);
double trace(ConstMatrixView matrix);

/// The Cholesky factor of a positive semidefinite matrix. A singular one gets a ridge of 1e-9 of
/// its mean diagonal, so that solves approach the solution of least norm.
Matrix gram_factor(const Matrix& gram);

/// The nearest matrix with orthonormal columns.
Matrix polar(ConstMatrixView matrix);

/// The eigenvectors of a symmetric matrix's `count` largest eigenvalues.
Matrix leading_vectors(ConstMatrixView symmetric, Index count);

}  // namespace lagwise::tensor
