#include "lowrank/profile.hpp"

#include <numeric>

#include "core/dense.hpp"
#include "core/least_squares.hpp"
#include "core/spectral.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::lowrank {

using namespace tensor;

namespace {

/// The Cholesky factor of `factor` times a curvature, damped in case a rank is too high.
Matrix damped_factor(Matrix curvature, double factor) {
  scale(curvature.values(), factor);
  add_to_diagonal(curvature, 1e-4 * trace(curvature) + 1e-12);
  return gram_factor(curvature);
}

void divide_on_right(const Matrix& lower, MatrixView values) {
  blas::solve_triangular(lower, blas::Side::right, Transpose::yes, values);
  blas::solve_triangular(lower, blas::Side::right, Transpose::no, values);
}

}  // namespace

Sample::Sample(const Job& job, ConstMatrixView data, Index first_row, bool centred, bool with_axes)
    : presample(first_row),
      centre(centred),
      rows(static_cast<double>(data.columns() - first_row)),
      series(transposed(data)),
      responses(series) {
  require(rows >= 1 && data.rows() >= 1 && all_finite(series.values()),
          "The data must be finite and hold a regression row.");
  trim(responses);
  total = sum_of_squares(responses.values()) / rows;
  total = total > 0 ? total : 1;
  if (with_axes) {
    Matrix moments(data.rows(), data.rows());
    dense::gram(job, data, Transpose::no, moments);
    SymmetricEigen eigen = symmetric_eigen(moments);
    scale(eigen.values, 1 / static_cast<double>(data.columns()));
    axes = std::move(eigen.vectors);
    variances = std::move(eigen.values);
    scores.reshape(series.rows(), series.columns());
    dense::multiply(job, series, Transpose::no, axes, Transpose::no, scores);
  }
}

void Sample::trim(Matrix& columns) const {
  for (Index index = 0; index < columns.columns(); ++index) {
    std::fill_n(columns.column(index).data(), presample, 0.0);
    if (centre) {
      const VectorView rest = columns.column(index).subspan(presample);
      const double mean = std::reduce(rest.begin(), rest.end()) / rows;
      for (double& value : rest) {
        value -= mean;
      }
    }
  }
}

Profile::Profile(const Sample& sample, const Structure& structure)
    : sample_(sample), structure_(structure), impulse_(structure.basis.impulse()) {
  const Index rank = structure.predictor_rank;
  if (rank == sample.series.columns()) {
    return;
  }
  // Axes without variance are left out, which gives the solution of least norm.
  const double largest = sample.variances[0] > 0 ? sample.variances[0] : 1;
  for (const double variance : sample.variances) {
    const bool empty = variance <= 1e-12 * largest;
    if (!empty || std::ssize(whitening_) < rank) {
      whitening_.push_back(1 / std::sqrt(empty ? largest : variance + structure.ridge));
    }
  }
}

ConstVectorView Profile::parameters() const {
  return ConstVectorView(point_).first(structure_.basis.parameter_count());
}

ConstMatrixView Profile::factors() const { return whitening_.empty() ? sample_.series : factors_; }

Matrix Profile::predictor_metric() const {
  return whitening_.empty() ? identity(structure_.predictor_rank)
                            : gram_of(loadings_, Transpose::yes);
}

/// Sums B B', indexed by (factor, filter) twice, against a metric on the filters or the factors.
Matrix Profile::contract_squares(const Matrix& metric, bool over_filters) const {
  const Shape shape{structure_.predictor_rank, structure_.basis.size(), fit_.inner.columns()};
  const Matrix weighted = times(fit_.inner, gram_of(fit_.outer, Transpose::yes));
  const Index kept = over_filters ? 0 : 1;
  const Tensor measured = mode_product({shape, weighted.values()}, 1 - kept, metric, Transpose::no);
  return times_transpose(unfold(measured, kept), unfold({shape, fit_.inner.values()}, kept));
}

double Profile::value(ConstVectorView point) {
  const auto& [basis, response_rank, rank, ridge] = structure_;
  point_.assign(point.begin(), point.end());
  if (const Index axes = std::ssize(whitening_); axes > 0) {
    loadings_ = Matrix(ConstMatrixView(point.data() + basis.parameter_count(), axes, rank));
    for (Index column = 0; column < rank; ++column) {
      scale_each(loadings_.column(column), 1, whitening_);
    }
    factors_ = times(sample_.scores.view().column_range(0, axes), loadings_);
  }
  filtered_ = basis.apply(parameters(), factors());
  lag_weights_ = basis.apply(parameters(), impulse_);
  regressors_ = filtered_;
  sample_.trim(regressors_);
  Matrix gram = gram_of(regressors_, Transpose::yes);
  if (ridge > 0) {
    const Matrix by_filter = gram_of(lag_weights_, Transpose::yes);
    const Matrix by_factor = predictor_metric();
    for (Index column = 0; column < gram.columns(); ++column) {
      for (Index row = 0; row < gram.rows(); ++row) {
        gram(row, column) += ridge * sample_.rows * by_filter(row / rank, column / rank) *
                             by_factor(row % rank, column % rank);
      }
    }
  }
  // Where roots or factors merge, rounding could explain more than the data hold, and a search
  // would seek that out. This keeps the smallest eigenvalue well above the rounding.
  for (Index index = 0; index < gram.rows() && !point.empty(); ++index) {
    gram(index, index) *= 1 + 1e-12;
  }
  fit_ = reduced_rank(gram, transpose_times(regressors_, sample_.responses), response_rank);
  value_ = 1 - fit_.explained / (sample_.rows * sample_.total);
  return value_;
}

double Profile::evaluate(ConstVectorView point, VectorView gradient) {
  const auto& [basis, response_rank, rank, ridge] = structure_;
  value(point);
  // U1 and G are at their optimum, so the gradient is that with them held fixed.
  Matrix errors = times(times(regressors_, fit_.inner), gram_of(fit_.outer, Transpose::yes));
  blas::multiply(sample_.responses, Transpose::no, fit_.outer, Transpose::no, errors,
                 -1 / sample_.rows, 1 / sample_.rows);
  std::fill(gradient.begin(), gradient.end(), 0.0);
  const Matrix by_factor = basis.adjoint(parameters(), factors(), filtered_,
                                         times_transpose(errors, fit_.inner), gradient);
  if (ridge > 0) {
    Matrix slopes = times(lag_weights_, contract_squares(predictor_metric(), false));
    scale(slopes.values(), ridge);
    basis.adjoint(parameters(), impulse_, lag_weights_, slopes, gradient);
  }
  if (const Index axes = std::ssize(whitening_); axes > 0) {
    const MatrixView slopes(gradient.data() + basis.parameter_count(), axes, rank);
    blas::multiply(sample_.scores.view().column_range(0, axes), Transpose::yes, by_factor,
                   Transpose::no, slopes);
    if (ridge > 0) {
      blas::multiply(loadings_, Transpose::no,
                     contract_squares(gram_of(lag_weights_, Transpose::yes), true), Transpose::no,
                     slopes, ridge, 1);
    }
    for (Index column = 0; column < rank; ++column) {
      scale_each(slopes.column(column), 1, whitening_);
    }
  }
  scale(gradient, 2 / sample_.total);
  return value_;
}

/// Each principal axis gets its own Gauss-Newton block, since some are far more persistent.
void Profile::refresh_axes(double factor) {
  const Index axes = std::ssize(whitening_);
  const Matrix by_lag = gram_of(lag_weights_, Transpose::yes);
  axis_curvatures_.resize(axes);
  for (Index axis = 0; axis < axes; ++axis) {
    const Matrix filtered =
        structure_.basis.apply(parameters(), sample_.scores.view().column_range(axis, 1));
    const double weight = whitening_[axis] * whitening_[axis];
    const Matrix metric = combine(weight / sample_.rows, gram_of(filtered, Transpose::yes),
                                  weight * structure_.ridge + 1e-3, by_lag);
    axis_curvatures_[axis] = damped_factor(contract_squares(metric, true), factor);
  }
}

void Profile::refresh(ConstVectorView point) {
  if (!std::equal(point.begin(), point.end(), point_.begin(), point_.end())) {
    value(point);
  }
  losses_.push_back(value_ * sample_.total);
  const double factor = 2 / sample_.total;
  if (losses_.size() % 25 == 1 || losses_.size() == 8) {
    refresh_axes(factor);
  }
  if (structure_.basis.mixtures > 0) {
    const Matrix metric = combine(1 / sample_.rows, gram_of(factors(), Transpose::yes),
                                  structure_.ridge, predictor_metric());
    mixture_curvature_ = damped_factor(contract_squares(metric, false), factor);
  }
  root_curvature_ = (1 - value_) / static_cast<double>(structure_.basis.size()) + 1e-12;
}

void Profile::precondition(VectorView direction) {
  const LagBasis& basis = structure_.basis;
  if (basis.mixtures > 0) {
    divide_on_right(mixture_curvature_, {direction.data(), basis.lags, basis.mixtures});
  }
  scale(direction.first(basis.decays()), 1 / root_curvature_);
  const Index axes = std::ssize(whitening_);
  const MatrixView loadings(direction.data() + basis.parameter_count(), axes,
                            structure_.predictor_rank);
  Matrix rows = transposed(loadings);
  for (Index axis = 0; axis < axes; ++axis) {
    blas::solve_cholesky(axis_curvatures_[axis], as_column(rows.column(axis)));
  }
  copy(transposed(rows), loadings);
}

Tucker Profile::weights() const {
  const Matrix core = transposed(fit_.inner);
  const Index rank = structure_.predictor_rank;
  return {
      fold(core, 0, {core.rows(), rank, structure_.basis.size()}),
      {fit_.outer,
       whitening_.empty() ? identity(rank)
                          : times(sample_.axes.view().column_range(0, loadings_.rows()), loadings_),
       Matrix(lag_weights_.view().block(1, 0, impulse_.rows() - 1, lag_weights_.columns()))}};
}

}  // namespace lagwise::lowrank
