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

/// Reads the matrix in place, where `transposed` would copy it.
inline Operand as_transposed(ConstMatrixView view) { return {view, blas::Transpose::yes}; }

/// target += factor * left * right
void add_product(MatrixView target, const Operand& left, const Operand& right, double factor = 1);

/// target = left * right
void set_product(MatrixView target, const Operand& left, const Operand& right);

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
Matrix pivoted_root(Matrix matrix, double negligible);

/// Vector registers' worth of numbers, at any address.
template <int Width>
struct Packed {
  using Type [[gnu::vector_size(Width * sizeof(double)), gnu::aligned(8), gnu::may_alias]] = double;

  static Type& at(double* address) { return *reinterpret_cast<Type*>(address); }
  static const Type& at(const double* address) { return *reinterpret_cast<const Type*>(address); }
};

template <>
struct Packed<1> {
  using Type = double;

  static double& at(double* address) { return *address; }
  static const double& at(const double* address) { return *address; }
};

/// `dot` with enough separate sums to keep a long product from waiting on its own additions.
inline double long_dot(ConstVectorView left, ConstVectorView right) {
  using Pack = Packed<4>;
  Pack::Type sums[4]{};
  std::size_t index = 0;
  for (; index + 16 <= left.size(); index += 16) {
    for (std::size_t part = 0; part < 4; ++part) {
      sums[part] += Pack::at(&left[index + 4 * part]) * Pack::at(&right[index + 4 * part]);
    }
  }
  const Pack::Type total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  return (total[0] + total[1]) + (total[2] + total[3]) +
         dot(left.subspan(index), right.subspan(index));
}

}  // namespace lagwise::varma
