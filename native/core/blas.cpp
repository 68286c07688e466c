#include "core/blas.hpp"

#include <cmath>

#include "core/error.hpp"
#include "core/fortran.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::blas {
namespace {

constexpr int unit_stride = 1;

/// A view's sizes as Fortran wants them. LAPACK prints to stdout if a stride is zero.
struct Shape {
  explicit Shape(ConstMatrixView view, Transpose form = Transpose::no)
      : rows(static_cast<int>(form == Transpose::no ? view.rows() : view.columns())),
        columns(static_cast<int>(form == Transpose::no ? view.columns() : view.rows())),
        stride(static_cast<int>(std::max<Index>(view.stride(), 1))),
        flag(static_cast<char>(form)) {}

  int rows;
  int columns;
  int stride;
  char flag;
};

Shape square_shape(ConstMatrixView view, Transpose form = Transpose::no) {
  require(view.rows() == view.columns(), "The matrix must be square.");
  return Shape(view, form);
}

}  // namespace

void use_one_thread() { openblas_set_num_threads(1); }
std::string core_name() { return openblas_get_corename(); }
std::string version() { return openblas_get_config(); }

void multiply(ConstMatrixView left, Transpose left_form, ConstMatrixView right,
              Transpose right_form, MatrixView result, double alpha, double beta) {
  const Shape a(left, left_form);
  const Shape b(right, right_form);
  const Shape c(result);
  require(a.columns == b.rows && a.rows == c.rows && b.columns == c.columns,
          "The shapes of a matrix product do not agree.");
  dgemm_(&a.flag, &b.flag, &c.rows, &c.columns, &a.columns, &alpha, left.data(), &a.stride,
         right.data(), &b.stride, &beta, result.data(), &c.stride, 1, 1);
}

void multiply_vector(ConstMatrixView matrix, Transpose form, ConstVectorView vector,
                     VectorView result, double alpha, double beta) {
  const Shape applied(matrix, form);
  const Shape stored(matrix);
  require(applied.columns == std::ssize(vector) && applied.rows == std::ssize(result),
          "The shapes of a matrix-vector product do not agree.");
  if (vector.empty()) {
    // dgemv would return without applying beta.
    for (double& value : result) {
      value = beta == 0 ? 0 : beta * value;
    }
    return;
  }
  dgemv_(&applied.flag, &stored.rows, &stored.columns, &alpha, matrix.data(), &stored.stride,
         vector.data(), &unit_stride, &beta, result.data(), &unit_stride, 1);
}

void rank_update(ConstMatrixView factor, Transpose form, MatrixView result, double alpha,
                 double beta) {
  const Shape a(factor, form);
  const Shape c = square_shape(result);
  require(a.rows == c.rows, "The shapes of a rank update do not agree.");
  dsyrk_("L", &a.flag, &c.rows, &a.columns, &alpha, factor.data(), &a.stride, &beta, result.data(),
         &c.stride, 1, 1);
}

void solve_triangular(ConstMatrixView lower, Side side, Transpose form, MatrixView values) {
  const Shape a = square_shape(lower, form);
  const Shape b(values);
  require(a.rows == (side == Side::left ? b.rows : b.columns),
          "The shapes of a triangular solve do not agree.");
  if (side == Side::left && b.columns == 1) {
    dtrsv_("L", &a.flag, "N", &a.rows, lower.data(), &a.stride, values.data(), &unit_stride, 1, 1,
           1);
    return;
  }
  const char side_flag = static_cast<char>(side);
  const double one = 1;
  dtrsm_(&side_flag, "L", &a.flag, "N", &b.rows, &b.columns, &one, lower.data(), &a.stride,
         values.data(), &b.stride, 1, 1, 1, 1);
}

bool cholesky(MatrixView matrix) {
  const Shape a = square_shape(matrix);
  int info = 0;
  dpotrf_("L", &a.rows, matrix.data(), &a.stride, &info, 1);
  // dpotrf reports success on NaN, which always reaches the diagonal.
  for (Index index = 0; info == 0 && index < a.rows; ++index) {
    info = std::isfinite(matrix(index, index)) ? 0 : 1;
  }
  return info == 0;
}

void solve_cholesky(ConstMatrixView lower, MatrixView values) {
  solve_triangular(lower, Side::left, Transpose::no, values);
  solve_triangular(lower, Side::left, Transpose::yes, values);
}

void invert_cholesky(MatrixView lower) {
  const Shape a = square_shape(lower);
  int info = 0;
  dpotri_("L", &a.rows, lower.data(), &a.stride, &info, 1);
  require(info == 0, "A Cholesky factor is singular.");
  mirror_lower(lower);
}

std::vector<std::complex<double>> eigenvalues(MatrixView matrix, Matrix* vectors) {
  const Shape a = square_shape(matrix);
  for (Index column = 0; column < a.columns; ++column) {
    require(all_finite(matrix.column(column)), "Eigenvalues need a finite matrix.");
  }
  if (vectors != nullptr) {
    vectors->reshape(a.rows, a.rows);
  }
  Vector real(a.rows);
  Vector imaginary(a.rows);
  // Enough for LAPACK's blocked Hessenberg reduction.
  const int work_size = 68 * a.rows + 4160;
  Vector work(work_size);
  const int vector_stride = std::max(a.rows, 1);
  int info = 0;
  dgeev_("N", vectors == nullptr ? "N" : "V", &a.rows, matrix.data(), &a.stride, real.data(),
         imaginary.data(), nullptr, &unit_stride, vectors == nullptr ? nullptr : vectors->data(),
         &vector_stride, work.data(), &work_size, &info, 1, 1);
  if (info != 0) {
    throw Error("NUMERICAL_FAILURE", "The eigenvalue iteration did not converge.");
  }
  std::vector<std::complex<double>> values(a.rows);
  for (Index index = 0; index < a.rows; ++index) {
    values[index] = {real[index], imaginary[index]};
  }
  return values;
}

}  // namespace lagwise::blas
