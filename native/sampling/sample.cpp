// Runs the chains, and keeps their draws and averages.
#include "core/vector_ops.hpp"
#include "sampling/chain.hpp"

namespace lagwise::sampling {
namespace {

Averages empty_averages(const Problem& problem) {
  const Layout& layout = problem.layout;
  const bool drifts = problem.step_priors.size() > 0;
  const Index rows = drifts || problem.volatility ? problem.known.columns() : 0;
  const Index regressors = layout.known + layout.series * layout.lags;
  return {.included = Matrix(layout.terms(), layout.series),
          .positive = Matrix(layout.terms(), layout.series),
          .degrees = Matrix(layout.lags + 1, layout.series),
          .changes = Matrix(1, 1),
          .innovations = Matrix(layout.series, rows),
          .deviations = Matrix(layout.series, rows),
          .paths = Matrix(regressors * layout.series, drifts ? rows : 0)};
}

void count_selection(const Layout& layout, const State& state, Averages& totals) {
  const Matrix& last = state.coefficients.back();
  for (Index equation = 0; equation < layout.series; ++equation) {
    totals.degrees(state.degrees[equation], equation) += 1;
    for (Index term = 0; term < layout.terms(); ++term) {
      const double included = last(term, equation) != 0 ? state.indicators(term, equation) : 0;
      totals.included(term, equation) += included;
      totals.positive(term, equation) += last(term, equation) > 0 ? included : 0;
    }
  }
}

/// The diagonal blocks of the covariance's Cholesky factor give the exact innovations form.
void add_paths(const Layout& layout, Chain& chain, Averages& totals) {
  const Index series = layout.series;
  Matrix errors = chain.residuals(false);
  Band& factor = chain.factored_covariance();
  factor.whiten(errors.values());
  Matrix impacts(series, series);
  Matrix reduced(layout.known + series * layout.lags, series);
  for (Index row = 0; row < errors.columns(); ++row) {
    const Matrix& coefficients = chain.state.at(row);
    impacts.fill(0);
    for (Index equation = 0; equation < series; ++equation) {
      for (Index shock = 0; shock <= equation; ++shock) {
        impacts(shock, equation) = factor(row * series + equation, row * series + shock);
      }
    }
    solve_lag_zero(layout, coefficients, impacts);
    for (Index equation = 0; equation < series; ++equation) {
      totals.innovations(equation, row) += dot(impacts.column(equation), errors.column(row));
      totals.deviations(equation, row) += std::sqrt(sum_of_squares(impacts.column(equation)));
    }
    if (totals.paths.columns() == 0) {
      continue;
    }
    copy(coefficients.view().block(0, 0, layout.known, series), reduced);
    for (Index lag = 1; lag <= layout.lags; ++lag) {
      copy(coefficients.view().block(layout.value(lag, 0), 0, series, series),
           reduced.view().block(layout.known + (lag - 1) * series, 0, series, series));
    }
    solve_lag_zero(layout, coefficients, reduced);
    add_scaled(totals.paths.column(row), 1, reduced.values());
  }
}

void keep(const Layout& layout, const State& state, Draws& draws, Index draw) {
  const Index last = state.design.columns() - 1;
  assign(draws.coefficients.column(draw), state.coefficients.back().values());
  assign(draws.steps.column(draw), state.steps.values());
  assign(draws.volatility_steps.column(draw), state.volatility_steps);
  for (Index which = 0; which < layout.width(); ++which) {
    draws.variances(which, draw) = state.variances(last, which);
  }
  for (Index lag = 0; lag < layout.lags; ++lag) {
    assign(draws.factors.column(draw).subspan(lag * layout.factors, layout.factors),
           state.design.column(last).subspan(layout.factor(lag, 0)));
  }
  std::ranges::copy(state.degrees, draws.degrees.column(draw).begin());
}

}  // namespace

Sampled sample(Job& job, const Problem& problem, const Plan& plan) {
  const Layout& layout = problem.layout;
  const Index kept = plan.chains * plan.kept;
  const auto cells = static_cast<double>(problem.priors.size());
  const auto rows = static_cast<double>(problem.known.columns());
  const bool full = problem.collapse || problem.step_priors.size() > 0;
  const double working = rows * cells * (full ? 3.0 + layout.series : 1.0) + cells * cells * full;
  require_memory(2 * cells * kept + working * plan.chains);
  Sampled result{{.coefficients = Matrix(problem.priors.size(), kept),
                  .steps = Matrix(problem.step_priors.size(), kept),
                  .variances = Matrix(layout.width(), kept),
                  .volatility_steps = Matrix(layout.width(), kept),
                  .factors = Matrix(layout.factors * layout.lags, kept),
                  .degrees = Matrix(layout.series, kept)},
                 empty_averages(problem)};
  std::vector<Averages> totals(plan.chains, result.averages);
  job.set_total(plan.chains * (plan.burn_in + plan.sweeps));
  job.parallel_for(plan.chains, [&](Index index, int /*seat*/) {
    Chain chain(problem, Random(plan.seed, index));
    Index stored = 0;
    for (Index sweep = 1 - plan.burn_in; sweep <= plan.sweeps; ++sweep) {
      job.checkpoint();
      const std::vector<Index> before = chain.state.degrees;
      chain.sweep();
      job.advance();
      if (sweep <= 0) {
        continue;
      }
      count_selection(layout, chain.state, totals[index]);
      totals[index].changes(0, 0) += before == chain.state.degrees ? 0 : 1;
      if (sweep * plan.kept / plan.sweeps > stored) {
        keep(layout, chain.state, result.draws, index * plan.kept + stored++);
        if (totals[index].innovations.size() > 0) {
          add_paths(layout, chain, totals[index]);
        }
      }
    }
  });
  const auto average = [&](Matrix Averages::*part, Index count) {
    for (const Averages& own : totals) {
      add_scaled((result.averages.*part).values(), 1, (own.*part).values());
    }
    for (double& value : (result.averages.*part).values()) {
      value /= static_cast<double>(count);
    }
  };
  for (const auto part :
       {&Averages::included, &Averages::positive, &Averages::degrees, &Averages::changes}) {
    average(part, plan.chains * plan.sweeps);
  }
  for (const auto part : {&Averages::innovations, &Averages::deviations, &Averages::paths}) {
    average(part, kept);
  }
  return result;
}

}  // namespace lagwise::sampling
