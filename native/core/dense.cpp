#include "core/dense.hpp"

#include <cmath>

#include "core/vector_ops.hpp"

namespace lagwise::dense {
namespace {

// A 256 x 256 x 2048 product is 0.27 GFLOP: some 10 ms.
constexpr Index tile = 256;
constexpr Index depth_tile = 2048;
// LAPACK factors and inverts a matrix of this order in about that time.
constexpr Index largest_direct_order = 768;

Index tile_count(Index size) { return (size + tile - 1) / tile; }

Index applied_rows(ConstMatrixView matrix, Transpose form) {
  return form == Transpose::no ? matrix.rows() : matrix.columns();
}

Index applied_columns(ConstMatrixView matrix, Transpose form) {
  return form == Transpose::no ? matrix.columns() : matrix.rows();
}

/// The stored block that holds the given block of op(matrix).
ConstMatrixView applied_block(ConstMatrixView matrix, Transpose form, Index top, Index left,
                              Index height, Index width) {
  return form == Transpose::no ? matrix.block(top, left, height, width)
                               : matrix.block(left, top, width, height);
}

Transpose opposite(Transpose form) {
  return form == Transpose::no ? Transpose::yes : Transpose::no;
}

struct Product {
  ConstMatrixView left;
  Transpose left_form;
  ConstMatrixView right;
  Transpose right_form;
  double alpha;
  double beta;
};

/// Computes the product tile by tile; with `lower_only`, no tile above the diagonal.
void multiply_tiles(const Job& job, const Product& product, MatrixView result, bool lower_only) {
  const Index depth = applied_columns(product.left, product.left_form);
  require(depth == applied_rows(product.right, product.right_form) &&
              result.rows() == applied_rows(product.left, product.left_form) &&
              result.columns() == applied_columns(product.right, product.right_form),
          "The shapes of a matrix product do not agree.");
  const Index row_tiles = tile_count(result.rows());
  job.parallel_for(row_tiles * tile_count(result.columns()), [&](Index index, int /*seat*/) {
    const Index top = index % row_tiles * tile;
    const Index left = index / row_tiles * tile;
    if (lower_only && top < left) {
      return;
    }
    const Index height = std::min(tile, result.rows() - top);
    const Index width = std::min(tile, result.columns() - left);
    for (Index done = 0; done == 0 || done < depth; done += depth_tile) {
      job.checkpoint();
      const Index part = std::min(depth_tile, depth - done);
      blas::multiply(applied_block(product.left, product.left_form, top, done, height, part),
                     product.left_form,
                     applied_block(product.right, product.right_form, done, left, part, width),
                     product.right_form, result.block(top, left, height, width), product.alpha,
                     done == 0 ? product.beta : 1);
    }
  });
}

}  // namespace

void multiply(const Job& job, ConstMatrixView left, Transpose left_form, ConstMatrixView right,
              Transpose right_form, MatrixView result, double alpha, double beta) {
  multiply_tiles(job, {left, left_form, right, right_form, alpha, beta}, result, false);
}

void gram(const Job& job, ConstMatrixView factor, Transpose form, MatrixView result) {
  const Index order = result.rows();
  if (order <= tile && applied_columns(factor, form) <= depth_tile) {
    blas::rank_update(factor, form, result);
  } else {
    multiply_tiles(job, {factor, form, factor, opposite(form), 1, 0}, result, true);
  }
  job.parallel_chunks(order, tile, [&](Index first, Index count) {
    for (Index row = 0; row < first + count; ++row) {
      for (Index column = std::max(first, row + 1); column < first + count; ++column) {
        result(row, column) = result(column, row);
      }
    }
  });
}

bool cholesky(const Job& job, MatrixView matrix) {
  // Right-looking: factor a diagonal tile, solve for the panel below, update what remains.
  while (matrix.rows() > largest_direct_order) {
    const Index rest = matrix.rows() - tile;
    const MatrixView corner = matrix.block(0, 0, tile, tile);
    const MatrixView panel = matrix.block(tile, 0, rest, tile);
    if (!blas::cholesky(corner)) {
      return false;
    }
    job.parallel_chunks(rest, tile, [&](Index first, Index count) {
      blas::solve_triangular(corner, blas::Side::right, Transpose::yes,
                             panel.block(first, 0, count, tile));
    });
    matrix = matrix.block(tile, tile, rest, rest);
    multiply_tiles(job, {panel, Transpose::no, panel, Transpose::yes, -1, 1}, matrix, true);
  }
  return blas::cholesky(matrix);
}

bool invert_positive_definite(const Job& job, MatrixView matrix) {
  if (!cholesky(job, matrix)) {
    return false;
  }
  const Index order = matrix.rows();
  if (order <= largest_direct_order) {
    blas::invert_cholesky(matrix);
    return true;
  }
  // W = L^-1 by forward substitution on strips of the identity; the inverse is W'W.
  Matrix inverse_factor(order, order);
  job.parallel_chunks(order, tile, [&](Index first, Index count) {
    for (Index index = first; index < first + count; ++index) {
      inverse_factor(index, index) = 1;
    }
    for (Index top = first; top < order; top += tile) {
      const Index height = std::min(tile, order - top);
      const MatrixView part = inverse_factor.view().block(top, first, height, count);
      multiply(job, matrix.block(top, first, height, top - first), Transpose::no,
               inverse_factor.view().block(first, first, top - first, count), Transpose::no, part,
               -1, 1);
      blas::solve_triangular(matrix.block(top, top, height, height), blas::Side::left,
                             Transpose::no, part);
    }
  });
  gram(job, inverse_factor, Transpose::yes, matrix);
  return true;
}

Matrix semidefinite_cholesky(const Job& job, ConstMatrixView matrix) {
  require(matrix.rows() == matrix.columns(), "The matrix must be square.");
  // A pivot below this share of its variance is rounding error.
  constexpr double negligible = 1e-11;
  const Index order = matrix.rows();
  Matrix lower(order, order);
  Vector row(order);
  for (Index index = 0; index < order; ++index) {
    job.checkpoint();
    const VectorView column = lower.column(index).subspan(index);
    assign(column, matrix.column(index).subspan(index));
    for (Index earlier = 0; earlier < index; ++earlier) {
      row[earlier] = lower(index, earlier);
    }
    blas::multiply_vector(lower.view().block(index, 0, order - index, index), Transpose::no,
                          ConstVectorView(row).first(index), column, -1, 1);
    const bool independent = column[0] > negligible * matrix(index, index);
    scale(column, independent ? 1 / std::sqrt(column[0]) : 0);
  }
  return lower;
}

}  // namespace lagwise::dense
