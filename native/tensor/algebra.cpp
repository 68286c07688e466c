#include "tensor/algebra.hpp"

#include "core/error.hpp"
#include "core/spectral.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::tensor {

Matrix times(ConstMatrixView left, ConstMatrixView right) {
  Matrix result(left.rows(), right.columns());
  blas::multiply(left, Transpose::no, right, Transpose::no, result);
  return result;
}

Matrix transpose_times(ConstMatrixView left, ConstMatrixView right) {
  Matrix result(left.columns(), right.columns());
  blas::multiply(left, Transpose::yes, right, Transpose::no, result);
  return result;
}

Matrix times_transpose(ConstMatrixView left, ConstMatrixView right) {
  Matrix result(left.rows(), right.rows());
  blas::multiply(left, Transpose::no, right, Transpose::yes, result);
  return result;
}

Matrix gram_of(ConstMatrixView factor, Transpose form) {
  const Index order = form == Transpose::no ? factor.rows() : factor.columns();
  Matrix result(order, order);
  blas::rank_update(factor, form, result);
  mirror_lower(result);
  return result;
}

Matrix identity(Index order) {
  Matrix result(order, order);
  add_to_diagonal(result, 1);
  return result;
}

Matrix combine(double first_weight, const Matrix& first, double second_weight,
               const Matrix& second) {
  require(first.size() == second.size(), "The shapes of a matrix sum do not agree.");
  Matrix result(first);
  scale(result.values(), first_weight);
  add_scaled(result.values(), second_weight, second.values());
  return result;
}

Matrix scale_columns(Matrix matrix, ConstVectorView factors) {
  for (Index column = 0; column < matrix.columns(); ++column) {
    scale(matrix.column(column), factors[column]);
  }
  return matrix;
}

void add_to_diagonal(MatrixView matrix, double amount) {
  for (Index index = 0; index < matrix.rows(); ++index) {
    matrix(index, index) += amount;
  }
}

double trace(ConstMatrixView matrix) {
  double total = 0;
  for (Index index = 0; index < matrix.rows(); ++index) {
    total += matrix(index, index);
  }
  return total;
}

Matrix gram_factor(const Matrix& gram) {
  Matrix lower(gram);
  bool regular = blas::cholesky(lower);
  const double mean = trace(gram) / static_cast<double>(gram.rows());
  for (Index index = 0; regular && index < gram.rows(); ++index) {
    const double pivot = lower(index, index) * lower(index, index);
    regular = pivot > 1e-11 * gram(index, index) && pivot > 1e-26 * mean;
  }
  if (!regular) {
    lower = gram;
    add_to_diagonal(lower, mean > 0 ? 1e-9 * mean : 1);
    if (!blas::cholesky(lower)) {
      throw Error("NUMERICAL_FAILURE", "A low-rank fit overflowed. Rescale the data.");
    }
  }
  return lower;
}

Matrix polar(ConstMatrixView matrix) {
  const SingularValues parts = singular_values(matrix);
  return times_transpose(parts.left, parts.right);
}

Matrix leading_vectors(ConstMatrixView symmetric, Index count) {
  require(count <= symmetric.rows(), "A rank must not exceed its dimension.");
  const SymmetricEigen eigen = symmetric_eigen(symmetric);
  return Matrix(eigen.vectors.view().column_range(0, count));
}

}  // namespace lagwise::tensor
