#include "core/least_squares.hpp"

#include <cmath>

#include "core/blas.hpp"
#include "core/vector_ops.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgeqrt3_(const int* m, const int* n, double* a, const int* lda, double* t, const int* ldt,
              int* info);
void dlarfb_(const char* side, const char* trans, const char* direct, const char* storev,
             const int* m, const int* n, const int* k, const double* v, const int* ldv,
             const double* t, const int* ldt, double* c, const int* ldc, double* work,
             const int* ldwork, std::size_t, std::size_t, std::size_t, std::size_t);
void dgetrf_(const int* m, const int* n, double* a, const int* lda, int* pivots, int* info);
void dgetrs_(const char* trans, const int* n, const int* nrhs, const double* a, const int* lda,
             const int* pivots, double* b, const int* ldb, int* info, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace lagwise {
namespace {

constexpr Index panel_width = 48;
constexpr Index strip_width = 128;

/// Zeroes the first column below its top by one reflection, and applies that to the others.
void reflect(MatrixView matrix) {
  const VectorView pivot = matrix.column(0);
  const double norm = std::copysign(std::sqrt(sum_of_squares(pivot)), pivot[0]);
  if (norm == 0) {
    return;
  }
  pivot[0] += norm;
  const double weight = -1 / (norm * pivot[0]);
  for (Index column = 1; column < matrix.columns(); ++column) {
    add_scaled(matrix.column(column), weight * dot(pivot, matrix.column(column)), pivot);
  }
  pivot[0] = -norm;
}

MatrixView corner(MatrixView matrix, Index row, Index column) {
  return matrix.block(row, column, matrix.rows() - row, matrix.columns() - column);
}

/// Triangularises the first `panel_width` columns, and applies their reflections to the others.
void reflect_panel(const Job& job, MatrixView matrix) {
  const int rows = static_cast<int>(matrix.rows());
  const int stride = static_cast<int>(matrix.stride());
  const int width = panel_width;
  Matrix weights(width, width);
  int info = 0;
  dgeqrt3_(&rows, &width, matrix.data(), &stride, weights.data(), &width, &info);
  job.parallel_chunks(matrix.columns() - width, strip_width, [&](Index first, Index count) {
    const int columns = static_cast<int>(count);
    Matrix work(count, width);
    dlarfb_("L", "T", "F", "C", &rows, &columns, &width, matrix.data(), &stride, weights.data(),
            &width, &matrix(0, width + first), &stride, work.data(), &columns, 1, 1, 1, 1);
  });
}

/// Least squares on the square R of [X Y], giving a dependent regressor no row of its own.
LeastSquares solve_reduced(const Job& job, Matrix upper, Index regressors) {
  const Index responses = upper.columns() - regressors;
  LeastSquares result{Matrix(regressors, responses), {}};
  std::vector<Index> kept;
  for (Index column = 0; column < regressors; ++column) {
    job.checkpoint();
    const Index rank = std::ssize(kept);
    const MatrixView rest =
        upper.view().block(rank, column, column + 1 - rank, upper.columns() - column);
    const double least = rank_tolerance * rank_tolerance * sum_of_squares(upper.column(column));
    if (sum_of_squares(rest.column(0)) <= least) {
      result.dependent.push_back(column);
      continue;
    }
    if (rank < column) {
      reflect(rest);
    }
    kept.push_back(column);
  }
  const Index rank = std::ssize(kept);
  Matrix lower(rank, rank);
  for (Index row = 0; row < rank; ++row) {
    for (Index column = 0; column <= row; ++column) {
      lower(row, column) = upper(column, kept[row]);
    }
  }
  const MatrixView solution = upper.view().block(0, regressors, rank, responses);
  blas::solve_triangular(lower, blas::Side::left, blas::Transpose::yes, solution);
  for (Index row = 0; row < rank; ++row) {
    copy(solution.block(row, 0, 1, responses),
         result.coefficients.view().block(kept[row], 0, 1, responses));
  }
  return result;
}

}  // namespace

Matrix transposed(ConstMatrixView matrix) {
  constexpr Index band = 32;
  Matrix result(matrix.columns(), matrix.rows());
  for (Index first = 0; first < matrix.columns(); first += band) {
    for (Index row = 0; row < matrix.rows(); ++row) {
      for (Index column = first; column < std::min(first + band, matrix.columns()); ++column) {
        result(column, row) = matrix(row, column);
      }
    }
  }
  return result;
}

Matrix triangular_factor(const Job& job, MatrixView matrix) {
  const Index steps = std::min(matrix.rows(), matrix.columns());
  Index done = 0;
  for (; steps - done >= panel_width; done += panel_width) {
    reflect_panel(job, corner(matrix, done, done));
  }
  for (; done < steps; ++done) {
    job.checkpoint();
    reflect(corner(matrix, done, done));
  }
  Matrix lower(matrix.columns(), matrix.columns());
  for (Index row = 0; row < steps; ++row) {
    const double sign = std::copysign(1.0, matrix(row, row));
    for (Index column = row; column < matrix.columns(); ++column) {
      lower(column, row) = sign * matrix(row, column);
    }
  }
  return lower;
}

LeastSquares least_squares(const Job& job, MatrixView joined, Index regressors) {
  require(regressors <= joined.columns(), "There are more regressors than columns.");
  return solve_reduced(job, transposed(triangular_factor(job, joined)), regressors);
}

double solve_square(MatrixView matrix, MatrixView values) {
  require(matrix.rows() == matrix.columns() && matrix.rows() == values.rows(),
          "The shapes of a linear system do not agree.");
  const int order = static_cast<int>(matrix.rows());
  if (order == 0) {
    return 0;
  }
  const int stride = static_cast<int>(matrix.stride());
  std::vector<int> pivots(order);
  int info = 0;
  dgetrf_(&order, &order, matrix.data(), &stride, pivots.data(), &info);
  double log_determinant = 0;
  for (Index index = 0; index < order; ++index) {
    log_determinant += std::log(std::abs(matrix(index, index)));
  }
  const int count = static_cast<int>(values.columns());
  const int value_stride = static_cast<int>(values.stride());
  if (std::isfinite(log_determinant) && count > 0) {
    dgetrs_("N", &order, &count, matrix.data(), &stride, pivots.data(), values.data(),
            &value_stride, &info, 1);
  }
  return log_determinant;
}

}  // namespace lagwise
