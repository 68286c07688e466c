#pragma once

#include <complex>
#include <string>
#include <vector>

#include "core/matrix.hpp"

/// Shape-checked calls into OpenBLAS and LAPACK. Each runs on the calling thread and cannot be
/// interrupted: for matrices that may be large, use dense.hpp.
namespace lagwise::blas {

enum class Transpose : char { no = 'N', yes = 'T' };
enum class Side : char { left = 'L', right = 'R' };

/// Pins OpenBLAS to one thread, process-wide. Its own threads would change the rounding,
/// compete with ours, and hang when the process forks during a call.
void use_one_thread();
std::string core_name();
std::string version();

/// result = alpha op(left) op(right) + beta result
void multiply(ConstMatrixView left, Transpose left_form, ConstMatrixView right,
              Transpose right_form, MatrixView result, double alpha = 1, double beta = 0);

/// result = alpha op(matrix) vector + beta result
void multiply_vector(ConstMatrixView matrix, Transpose form, ConstVectorView vector,
                     VectorView result, double alpha = 1, double beta = 0);

/// The lower triangle of result = alpha op(factor) op(factor)' + beta result.
void rank_update(ConstMatrixView factor, Transpose form, MatrixView result, double alpha = 1,
                 double beta = 0);

/// Overwrites `values` with op(lower)^-1 values, or with values op(lower)^-1 on the right.
void solve_triangular(ConstMatrixView lower, Side side, Transpose form, MatrixView values);

/// Overwrites the lower triangle with its Cholesky factor. False unless the matrix is finite
/// and positive definite.
[[nodiscard]] bool cholesky(MatrixView matrix);

/// Overwrites `values` with (L L')^-1 values.
void solve_cholesky(ConstMatrixView lower, MatrixView values);

/// Overwrites L with (L L')^-1, both triangles filled.
void invert_cholesky(MatrixView lower);

/// The eigenvalues of a general square matrix, which is destroyed. If `vectors` is given it
/// receives unit right eigenvectors; a conjugate pair shares a real and an imaginary column.
std::vector<std::complex<double>> eigenvalues(MatrixView matrix, Matrix* vectors = nullptr);

}  // namespace lagwise::blas
