#pragma once

#include <cmath>

#include "core/blas.hpp"
#include "core/vector_ops.hpp"

/// Short spellings of the matrix expressions that the VARMA kernels are made of.
namespace lagwise::varma {

/// A matrix or its transpose, as one side of a product.
struct Operand {
  Operand(ConstMatrixView view, blas::Transpose form = blas::Transpose::no)
      : view(view), form(form) {}
  Operand(MatrixView view) : Operand(ConstMatrixView(view)) {}
  Operand(const Matrix& matrix) : Operand(matrix.view()) {}

  [[nodiscard]] bool plain() const { return form == blas::Transpose::no; }
  [[nodiscard]] Index rows() const { return plain() ? view.rows() : view.columns(); }
  [[nodiscard]] Index columns() const { return plain() ? view.columns() : view.rows(); }

  ConstMatrixView view;
  blas::Transpose form;
};

inline Operand transposed(ConstMatrixView view) { return {view, blas::Transpose::yes}; }

/// target += factor * left * right
inline void add_product(MatrixView target, const Operand& left, const Operand& right,
                        double factor = 1) {
  if (target.rows() > 0 && target.columns() > 0 && left.columns() > 0) {
    blas::multiply(left.view, left.form, right.view, right.form, target, factor, 1);
  }
}

/// target = left * right, where the inner dimension is positive.
inline void set_product(MatrixView target, const Operand& left, const Operand& right) {
  blas::multiply(left.view, left.form, right.view, right.form, target);
}

inline Matrix product(const Operand& left, const Operand& right, double factor = 1) {
  Matrix result(left.rows(), right.columns());
  add_product(result, left, right, factor);
  return result;
}

/// target += factor * source
inline void add(MatrixView target, const Operand& source, double factor = 1) {
  for (Index column = 0; column < target.columns(); ++column) {
    for (Index row = 0; row < target.rows(); ++row) {
      target(row, column) +=
          factor * (source.plain() ? source.view(row, column) : source.view(column, row));
    }
  }
}

inline void add_to_diagonal(MatrixView target, double value) {
  for (Index index = 0; index < std::min(target.rows(), target.columns()); ++index) {
    target(index, index) += value;
  }
}

inline Matrix identity(Index size) {
  Matrix result(size, size);
  add_to_diagonal(result, 1);
  return result;
}

/// Gives a matrix a shape and zeros, keeping its allocation.
inline void reset(Matrix& matrix, Index rows, Index columns) {
  matrix.reshape(rows, columns);
  matrix.fill(0);
}

inline void symmetrize(MatrixView matrix) {
  for (Index column = 1; column < matrix.columns(); ++column) {
    for (Index row = 0; row < column; ++row) {
      matrix(row, column) = matrix(column, row) = (matrix(row, column) + matrix(column, row)) / 2;
    }
  }
}

/// Block `index`, from zero, of square blocks that stand side by side.
inline MatrixView block_at(Matrix& blocks, Index index) {
  return blocks.view().column_range(index * blocks.rows(), blocks.rows());
}
inline ConstMatrixView block_at(const Matrix& blocks, Index index) {
  return blocks.view().column_range(index * blocks.rows(), blocks.rows());
}

/// log |L L'|
inline double log_determinant(ConstMatrixView lower) {
  double sum = 0;
  for (Index index = 0; index < lower.rows(); ++index) {
    sum += 2 * std::log(lower(index, index));
  }
  return sum;
}

/// Overwrites a symmetric matrix with its inverse; false unless it is positive definite.
[[nodiscard]] inline bool invert(MatrixView matrix) {
  if (!blas::cholesky(matrix)) {
    return false;
  }
  blas::invert_cholesky(matrix);
  return true;
}

/// A square C with C C' = matrix, by Cholesky's method with the largest pivot first. Once the
/// pivots fall to `negligible`, the remaining columns are zero.
inline Matrix pivoted_root(Matrix matrix, double negligible) {
  const Index size = matrix.rows();
  Matrix root(size, size);
  for (Index rank = 0; rank < size; ++rank) {
    Index pivot = 0;
    for (Index index = 1; index < size; ++index) {
      pivot = matrix(index, index) > matrix(pivot, pivot) ? index : pivot;
    }
    if (!(matrix(pivot, pivot) > negligible)) {
      break;
    }
    const VectorView column = root.column(rank);
    add_scaled(column, 1 / std::sqrt(matrix(pivot, pivot)), matrix.column(pivot));
    for (Index index = 0; index < size; ++index) {
      add_scaled(matrix.column(index), -column[index], column);
      matrix(pivot, index) = 0;
    }
    std::fill_n(matrix.column(pivot).data(), size, 0.0);
  }
  return root;
}

}  // namespace lagwise::varma
