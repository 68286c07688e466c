#include "minnesota/block_filter.hpp"

#include <cmath>

#include "core/dense.hpp"

namespace lagwise::minnesota {
namespace {

using dense::Transpose;

Matrix scaled_columns(ConstMatrixView matrix, ConstVectorView factors, double exponent) {
  Matrix scaled(matrix);
  for (Index column = 0; column < scaled.columns(); ++column) {
    const double factor = std::pow(factors[column], exponent);
    for (double& value : scaled.column(column)) {
      value *= factor;
    }
  }
  return scaled;
}

}  // namespace

Vector BlockFilter::whiten(ConstMatrixView design, ConstVectorView noise, MatrixView columns) {
  const Index rows = design.columns();
  powers_.assign(rows, 1.0);
  for (Index row = 1; row < rows; ++row) {
    powers_[row] = powers_[row - 1] * persistence_;
  }
  // Cov(b_j, b_l) = persistence^|j - l| I - persistence^(j + l) learnt.
  factor_.reshape(rows, rows);
  dense::gram(job_, design, Transpose::yes, factor_);
  for (Index column = 0; column < rows; ++column) {
    for (Index row = column; row < rows; ++row) {
      factor_(row, column) *= powers_[row - column];
    }
    factor_(column, column) += noise[column];
  }
  if (mean_.size() > 0) {
    const Matrix faded = scaled_columns(design, powers_, 1);
    explained_.reshape(design.rows(), rows);
    dense::multiply(job_, learnt_, Transpose::no, faded, Transpose::no, explained_);
    dense::multiply(job_, faded, Transpose::yes, explained_, Transpose::no, factor_, -1, 1);
    dense::multiply(job_, mean_, Transpose::no, faded, Transpose::no, columns, -1, 1);
  }
  if (!dense::cholesky(job_, factor_)) {
    throw Error("NUMERICAL_FAILURE",
                "The prior is too loose for these data to be filtered. Lower tightness, or "
                "difference series that trend.");
  }
  divide_by_factor(columns);
  Vector deviations(rows);
  for (Index row = 0; row < rows; ++row) {
    deviations[row] = factor_(row, row);
  }
  return deviations;
}

Matrix BlockFilter::gains(ConstMatrixView design) const {
  Matrix gains = scaled_columns(design, powers_, -1);
  if (mean_.size() > 0) {
    for (Index at = 0; at < gains.size(); ++at) {
      gains.data()[at] -= explained_.data()[at];
    }
  }
  divide_by_factor(gains);
  return gains;
}

void BlockFilter::absorb(ConstMatrixView gains, ConstMatrixView errors) {
  if (mean_.size() == 0) {
    mean_ = Matrix(errors.rows(), gains.rows());
    learnt_ = Matrix(gains.rows(), gains.rows());
  }
  const double fade = std::pow(persistence_, static_cast<double>(gains.columns()));
  dense::multiply(job_, errors, Transpose::no, gains, Transpose::yes, mean_, fade, fade);
  dense::multiply(job_, gains, Transpose::no, gains, Transpose::yes, learnt_, fade * fade,
                  fade * fade);
}

void BlockFilter::divide_by_factor(MatrixView values) const {
  job_.parallel_chunks(values.rows(), 192, [&](Index first, Index count) {
    blas::solve_triangular(factor_, blas::Side::right, Transpose::yes,
                           values.block(first, 0, count, values.columns()));
  });
}

}  // namespace lagwise::minnesota
