#include "classical/var_bootstrap.hpp"

#include <limits>

#include "core/blas.hpp"
#include "core/least_squares.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::classical {
namespace {

/// The data that these shocks would have given. The process is linear, so the change in the data
/// is its response to the change in the shocks, whatever the deterministic terms.
void rebuild(const FittedVar& model, const Resampling& scheme, Index draw, Matrix& data) {
  const Index size = model.data.rows();
  const Index first = model.data.columns() - model.residuals.columns();
  data.fill(0);
  resample(scheme, draw, model.centered_residuals,
           data.view().column_range(first, model.residuals.columns()));
  for (Index time = first; time < data.columns(); ++time) {
    for (Index series = 0; series < size; ++series) {
      double change = -model.residuals(series, time - first);
      for (const Index lag : model.lags) {
        change += dot(data.column(time - lag), model.ar.column(series).subspan((lag - 1) * size));
      }
      data(series, time) += change;
    }
  }
  add_scaled(data.values(), 1, model.data.values());
}

/// [other regressors, lagged data, data], a row for each time.
void fill_design(const FittedVar& model, const Matrix& data, Matrix& joined) {
  const Index first = data.columns() - joined.rows();
  Index column = 0;
  const auto append = [&](const Matrix& source, Index offset) {
    for (Index series = 0; series < source.rows(); ++series, ++column) {
      for (Index row = 0; row < joined.rows(); ++row) {
        joined(row, column) = source(series, offset + row);
      }
    }
  };
  append(model.other_regressors, 0);
  for (const Index lag : model.lags) {
    append(data, first - lag);
  }
  append(data, first);
}

void refit(const Job& job, const FittedVar& model, Matrix& joined, MatrixView ar, MatrixView root) {
  const Index size = root.rows();
  const Index others = model.other_regressors.rows();
  const Index slopes = size * std::ssize(model.lags);
  Matrix factor = triangular_factor(job, joined);
  const MatrixView lower = factor.view().block(others, others, slopes + size, slopes + size);
  const MatrixView solution = lower.block(slopes, 0, size, slopes);
  blas::solve_triangular(lower.block(0, 0, slopes, slopes), blas::Side::right, blas::Transpose::no,
                         solution);
  for (Index slope = 0; slope < slopes; ++slope) {
    for (Index series = 0; series < size; ++series) {
      ar((model.lags[slope / size] - 1) * size + slope % size, series) = solution(series, slope);
    }
  }
  copy(lower.block(slopes, slopes, size, size), root);
  const bool usable = all_finite(factor.values());
  for (Index series = 0; series < size; ++series) {
    scale(root.column(series),
          usable ? 1 / std::sqrt(model.divisor) : std::numeric_limits<double>::quiet_NaN());
  }
}

}  // namespace

VarReplicates replicate_var(Job& job, const FittedVar& model, const Resampling& scheme,
                            Index draws) {
  const Index size = model.data.rows();
  const Index rows = model.residuals.columns();
  require(model.residuals.rows() == size && model.ar.columns() == size &&
              model.other_regressors.columns() == rows && rows <= model.data.columns(),
          "The shapes of a fitted VAR do not agree.");
  for (const Index lag : model.lags) {
    require(lag >= 1 && lag * size <= model.ar.rows() && lag + rows <= model.data.columns(),
            "A lag lies outside the fitted VAR.");
  }
  VarReplicates result{Matrix(model.ar.size(), draws), Matrix(size * size, draws)};
  job.set_total(draws);
  job.parallel_chunks(draws, 8, [&](Index first, Index count) {
    Matrix data(size, model.data.columns());
    Matrix joined(rows, model.other_regressors.rows() + size * (std::ssize(model.lags) + 1));
    for (Index draw = first; draw < first + count; ++draw) {
      rebuild(model, scheme, draw, data);
      fill_design(model, data, joined);
      refit(job, model, joined, {result.ar.column(draw).data(), model.ar.rows(), size},
            {result.roots.column(draw).data(), size, size});
      job.advance();
    }
  });
  return result;
}

}  // namespace lagwise::classical
