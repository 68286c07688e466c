#include "process/lag_filter.hpp"

#include "core/dense.hpp"
#include "process/sparse_equations.hpp"

namespace lagwise {

void add_lagged(const Job& job, ConstMatrixView coefficients, ConstMatrixView source,
                MatrixView target, Index paths, bool recursive) {
  if (coefficients.rows() == 0 || target.columns() == 0) {
    return;
  }
  const Index series = source.rows();
  require(series >= 1 && paths >= 1 && coefficients.rows() % series == 0 &&
              coefficients.columns() == target.rows() && target.columns() % paths == 0,
          "The shapes of a lag filter do not agree.");
  const Index lags = coefficients.rows() / series;
  require(source.columns() >= target.columns() + (lags - 1) * paths,
          "A lag filter's source is too short.");
  const Index span = recursive ? paths : target.columns();
  if (SparseEquations::suits(coefficients)) {
    const Index time_stride = paths * source.stride();
    const SparseEquations sparse(coefficients, [&](Index row) {
      return (lags - 1 - row / series) * time_stride + row % series;
    });
    for (Index first = 0; first < target.columns(); first += span) {
      job.parallel_chunks(span, 32, [&](Index offset, Index count) {
        for (Index column = first + offset; column < first + offset + count; ++column) {
          sparse.add(&source(0, column), target.column(column));
        }
      });
    }
    return;
  }
  for (Index first = 0; first < target.columns(); first += span) {
    for (Index lag = 0; lag < lags; ++lag) {
      dense::multiply(job, coefficients.block(lag * series, 0, series, target.rows()),
                      blas::Transpose::yes,
                      source.column_range(first + (lags - 1 - lag) * paths, span),
                      blas::Transpose::no, target.column_range(first, span), 1, 1);
    }
  }
}

}  // namespace lagwise
