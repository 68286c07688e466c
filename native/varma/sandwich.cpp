#include "core/dense.hpp"
#include "core/least_squares.hpp"
#include "varma/iols.hpp"
#include "varma/linearization.hpp"

namespace lagwise::varma {
namespace {

/// Newey and West's sum. With Bartlett's weights it is the Gram matrix of the scores' moving sums.
Matrix long_run_scores(const Job& job, const FreeTerm& free, ConstMatrixView design,
                       ConstMatrixView shocks, Index bandwidth) {
  bandwidth = std::min(bandwidth, design.columns());
  Matrix sums(free.size(), design.columns() + bandwidth);
  for (Index time = 0; time < design.columns(); ++time) {
    job.checkpoint();
    const Vector score = free.gather(
        product(shocks.column_range(time, 1), as_transposed(design.column_range(time, 1))));
    for (Index lag = 0; lag <= bandwidth; ++lag) {
      add_scaled(sums.column(time + lag), 1 / std::sqrt(static_cast<double>(bandwidth + 1)), score);
    }
  }
  Matrix result(free.size(), free.size());
  dense::gram(job, sums, blas::Transpose::no, result);
  return result;
}

/// Psi(1) sigma Psi(1)'
Matrix long_run_covariance(const Process& process) {
  const auto at_one = [&](const Matrix& lags, double sign) {
    Matrix sum = identity(process.series());
    for (Index lag = 0; lag * process.series() < lags.columns(); ++lag) {
      add(sum, block_at(lags, lag), sign);
    }
    return sum;
  };
  Matrix ar = at_one(process.ar, -1);
  Matrix weights = at_one(process.ma, 1);
  solve_square(ar, weights);
  return product(product(weights, process.sigma), as_transposed(weights));
}

/// The levels are a regression on time, and sigma a sample covariance of Gaussian shocks.
void add_other_errors(const Problem& problem, const Matrix& table, const Process& process,
                      double rows, Uncertainty& result) {
  const ParameterMap& map = problem.map;
  const Layout& layout = map.layout();
  const Matrix long_run = long_run_covariance(process);
  Matrix spread = product(problem.levels, as_transposed(problem.levels));
  if (spread.rows() > 0 && !invert(spread)) {
    spread.fill(0);
  }
  const Matrix unit = map.impact(table);
  const ConstMatrixView logs = layout.covariance.of(table);
  Matrix origins(layout.series(), layout.levels.count);
  for (const Link& link : map.links()) {
    double variance = 0;
    if (layout.levels.holds(link.column)) {
      const Index level = link.column - layout.levels.first;
      variance = long_run(link.row, link.row) * spread(level, level);
      origins(link.row, level) = problem.origin[level];
    } else if (layout.covariance.holds(link.column)) {
      const Index column = link.column - layout.covariance.first;
      for (Index later = column + 1; later <= link.row; ++later) {
        variance += unit(link.row, later) * unit(link.row, later) *
                    std::exp(logs(later, later) - logs(column, column)) / rows;
      }
    } else {
      continue;
    }
    result.table(link.row, link.column) = std::sqrt(variance);
  }
  result.mean_covariance = product(product(origins, spread), as_transposed(origins));
  const Matrix& sigma = process.sigma;
  for (Index column = 0; column < layout.series(); ++column) {
    for (Index row = 0; row < layout.series(); ++row) {
      result.mean_covariance(row, column) *= long_run(row, column);
      result.sigma(row, column) = std::sqrt(
          (sigma(row, row) * sigma(column, column) + sigma(row, column) * sigma(row, column)) /
          rows);
    }
  }
}

}  // namespace

std::optional<Uncertainty> sandwich_uncertainty(const Job& job, const Problem& problem,
                                                const Vector& point,
                                                std::optional<Index> bandwidth) {
  const FreeTerm free(problem.map);
  const Linearization at(problem, free, point);
  const Matrix table = problem.map.table(point);
  const Matrix values = problem.less_levels(table).values;
  const Matrix shocks = at.shocks(values);
  const Matrix design = free.used_rows(regressors(problem, values, shocks));
  const ConstMatrixView used = from_time(design, at.first());

  Matrix covariance(free.size(), free.size());
  if (free.size() > 0) {
    Matrix inverse = identity(free.size());
    if (Matrix moments = at.cross_moments(job, design, at.first());
        !all_finite(moments.values()) || !std::isfinite(solve_square(moments, inverse))) {
      return std::nullopt;
    }
    Matrix half(free.size(), free.size());
    dense::multiply(
        job, inverse, blas::Transpose::no,
        bandwidth ? long_run_scores(job, free, used, from_time(shocks, at.first()), *bandwidth)
                  : free.form(product(used, as_transposed(used)), at.process().sigma),
        blas::Transpose::no, half);
    dense::multiply(job, half, blas::Transpose::no, inverse, blas::Transpose::yes, covariance);
  }

  const Index series = table.rows();
  Uncertainty result{Matrix(series, table.columns()), Matrix(series, series), Matrix()};
  for (const Link& right : free.links()) {
    for (const Link& left : free.links()) {
      if (left.row == right.row && left.column == right.column) {
        result.table(left.row, free.columns()[left.column]) +=
            left.weight * right.weight * covariance(left.parameter, right.parameter);
      }
    }
  }
  for (double& entry : result.table.values()) {
    entry = std::sqrt(std::max(entry, 0.0));
  }
  add_other_errors(problem, table, at.process(), static_cast<double>(used.columns()), result);
  return result;
}

}  // namespace lagwise::varma
