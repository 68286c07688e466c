#include "process/lag_filter.hpp"

#include "core/dense.hpp"

namespace lagwise {
namespace {

/// A gathered product costs about this many of dgemm's.
constexpr Index gather_cost = 24;

/// Each equation's nonzero coefficients, with where their regressors lie relative to the
/// source's column at the target's time.
struct SparseEquations {
  std::vector<Index> starts{0};
  std::vector<Index> offsets;
  std::vector<double> values;
};

bool is_sparse(ConstMatrixView coefficients) {
  Index nonzero = 0;
  for (Index equation = 0; equation < coefficients.columns(); ++equation) {
    const ConstVectorView column = coefficients.column(equation);
    nonzero += std::ssize(column) - std::count(column.begin(), column.end(), 0.0);
  }
  return nonzero * gather_cost < coefficients.rows() * coefficients.columns();
}

SparseEquations compress(ConstMatrixView coefficients, Index series, Index time_stride) {
  const Index lags = coefficients.rows() / series;
  SparseEquations sparse;
  for (Index equation = 0; equation < coefficients.columns(); ++equation) {
    for (Index row = 0; row < coefficients.rows(); ++row) {
      if (coefficients(row, equation) != 0) {
        sparse.offsets.push_back((lags - 1 - row / series) * time_stride + row % series);
        sparse.values.push_back(coefficients(row, equation));
      }
    }
    sparse.starts.push_back(std::ssize(sparse.values));
  }
  return sparse;
}

void add_sparse(const SparseEquations& sparse, const double* source, VectorView target) {
  for (Index equation = 0; equation < std::ssize(target); ++equation) {
    double sum = 0;
    for (Index entry = sparse.starts[equation]; entry < sparse.starts[equation + 1]; ++entry) {
      sum += sparse.values[entry] * source[sparse.offsets[entry]];
    }
    target[equation] += sum;
  }
}

}  // namespace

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
  if (is_sparse(coefficients)) {
    const SparseEquations sparse = compress(coefficients, series, paths * source.stride());
    for (Index first = 0; first < target.columns(); first += span) {
      job.parallel_chunks(span, 32, [&](Index offset, Index count) {
        for (Index column = first + offset; column < first + offset + count; ++column) {
          add_sparse(sparse, &source(0, column), target.column(column));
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
