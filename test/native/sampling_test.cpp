#include "check.hpp"
#include "core/blas.hpp"
#include "core/vector_ops.hpp"
#include "sampling/chain.hpp"

namespace lagwise::test {
namespace {

using namespace sampling;
using blas::Transpose;

Matrix normals(Index rows, Index columns, Random& random) {
  Matrix values(rows, columns);
  std::ranges::generate(values.values(), [&] { return random.normal(); });
  return values;
}

/// Two series with an intercept, two lags of everything, and earlier series at lag zero.
Problem small_problem(bool drifting) {
  constexpr Index rows = 20;
  Random random(5);
  Problem problem;
  problem.layout = {.series = 2, .factors = 2, .known = 1, .lags = 2};
  const Layout& layout = problem.layout;
  problem.data = normals(2, rows + 2, random);
  problem.known = Matrix(1, rows);
  problem.known.fill(1);
  problem.priors = Matrix(layout.terms(), 2);
  problem.priors.fill(0.7);
  for (Index equation = 0; equation < 2; ++equation) {
    for (Index other = equation; other < 2; ++other) {
      problem.priors(layout.value(0, other), equation) = 0;
      problem.priors(layout.factor(0, other), equation) = 0;
    }
  }
  if (drifting) {
    problem.step_priors = problem.priors;
    scale(problem.step_priors.values(), 0.05);
  }
  problem.noise = problem.factor = {3, 1};
  problem.volatility = drifting;
  problem.volatility_start = 1;
  problem.volatility_step_mean = 0.1;
  return problem;
}

/// The errors' loadings on all factors, (row, series) x (row, factor).
Matrix dense_loadings(const Layout& layout, const State& state) {
  const Index rows = state.design.columns();
  Matrix loadings(2 * rows, 2 * rows);
  for (Index at = 0; at < 2 * rows; ++at) {
    for (Index source = 0; source < 2 * rows; ++source) {
      const Index lag = at / 2 - source / 2;
      if (lag >= 0 && lag <= layout.lags) {
        loadings(at, source) = state.at(at / 2)(layout.factor(lag, source % 2), at % 2);
      }
    }
  }
  return loadings;
}

/// Adds design diag(priors) design'.
void add_covariance(Matrix design, ConstVectorView priors, Matrix& covariance) {
  for (Index column = 0; column < design.columns(); ++column) {
    scale(design.column(column), std::sqrt(priors[column]));
  }
  blas::rank_update(design, Transpose::no, covariance, 1, 1);
}

/// Checks the mean of b ~ N(0, diag(priors)) given design b + N(0, covariance) = response.
void check_conditional(const Matrix& design, const Vector& priors, Matrix covariance,
                       Vector response, ConstVectorView found) {
  add_covariance(design, priors, covariance);
  check(blas::cholesky(covariance), "the covariance has a factor");
  blas::solve_cholesky(covariance, as_column(response));
  for (Index at = 0; at < design.columns(); ++at) {
    check_close(found[at], priors[at] * dot(design.column(at), response), 1e-9);
  }
}

void check_banded_moments(bool drifting) {
  const Problem problem = small_problem(drifting);
  const Layout& layout = problem.layout;
  Chain chain(problem, Random(1));
  for (int sweep = 0; sweep < 5; ++sweep) {
    chain.sweep();
  }
  const State& state = chain.state;
  const Matrix errors = chain.residuals(false);
  const Index size = errors.size();
  Vector response(errors.values().begin(), errors.values().end());
  Vector variances(size);
  Matrix covariance(size, size);
  for (Index at = 0; at < size; ++at) {
    covariance(at, at) = state.variances(at / 2, at % 2);
    variances[at] = state.variances(at / 2, 2 + at % 2);
  }
  const Matrix loadings = dense_loadings(layout, state);
  Band precision;
  Vector mean = chain.factor_posterior(precision);
  precision.solve_transposed(mean);
  check_conditional(loadings, variances, covariance, response, mean);

  add_covariance(loadings, variances, covariance);
  const Matrix posterior = chain.collapsed_posterior();
  const Index count = posterior.rows() - 1;
  Matrix design(size, count);
  Vector found(count);
  for (Index at = 0, column = 0; at < problem.priors.size(); ++at) {
    const Index term = at % layout.terms();
    if (problem.priors.values()[at] == 0 || layout.is_factor(term)) {
      continue;
    }
    for (Index row = at / layout.terms(); row < size; row += 2) {
      design(row, column) = state.design(term, row / 2);
    }
    add_scaled(response, state.at(0).values()[at], design.column(column));
    found[column] = posterior(count, column);
    ++column;
  }
  blas::solve_triangular(posterior.view().block(0, 0, count, count), blas::Side::left,
                         Transpose::yes, as_column(found));
  check_conditional(design, Vector(count, 0.7), covariance, response, found);
}

const Case banded("banded posteriors equal dense Gaussian conditioning", [] {
  check_banded_moments(false);
  check_banded_moments(true);
});

const Case marginal("each degree's marginal likelihood is the dense density", [] {
  const Problem problem = small_problem(false);
  const Layout& layout = problem.layout;
  Chain chain(problem, Random(2));
  chain.sweep();
  const Matrix& design = chain.state.design;
  const Index rows = design.columns();
  const double noise = 0.3;
  Matrix gram(layout.terms(), layout.terms());
  blas::rank_update(design, Transpose::no, gram, 1 / noise);
  const Vector found = chain.degree_likelihoods(1, gram);
  for (Index degree = 0; degree <= layout.lags; ++degree) {
    Matrix covariance(rows, rows);
    Matrix regressors(rows, layout.value(degree + 1, 0));
    Vector response(rows);
    for (Index row = 0; row < rows; ++row) {
      covariance(row, row) = noise;
      response[row] = design(layout.value(0, 1), row) - design(layout.factor(0, 1), row);
      for (Index term = 0; term < regressors.columns(); ++term) {
        regressors(row, term) = design(term, row);
      }
    }
    add_covariance(regressors, problem.priors.column(1), covariance);
    check(blas::cholesky(covariance), "the covariance has a factor");
    double expected = (rows * std::log(noise) + sum_of_squares(response) / noise) / 2;
    blas::solve_triangular(covariance, blas::Side::left, Transpose::no, as_column(response));
    for (Index row = 0; row < rows; ++row) {
      expected -= std::log(covariance(row, row)) + response[row] * response[row] / 2;
    }
    check_close(found[degree], expected, 1e-9);
  }
});

const Case smoother("the simulation smoother's mean equals dense Gaussian conditioning", [] {
  constexpr Index rows = 20;
  Random random(3);
  const Matrix response = normals(rows, 1, random);
  DriftingRegression regression{
      normals(3, rows, random), Vector(rows), Vector(rows), {2, 1, 3}, {}};
  const Vector steps{0.3, 0, 0.1};
  Matrix design(rows, 3 * rows);
  Matrix covariance(rows, rows);
  Vector priors(3 * rows);
  for (Index row = 0; row < rows; ++row) {
    covariance(row, row) = regression.noise[row] = 0.2 + random.uniform();
    for (Index at = 0; at < 3 * (row + 1); ++at) {
      design(row, at) = regression.design(at % 3, row);
      priors[at] = at < 3 ? regression.start_priors[at] : steps[at % 3] * steps[at % 3];
    }
  }
  // With the same random numbers, two draws differ by their means.
  std::array paths{Matrix(3, rows), Matrix(3, rows)};
  for (Matrix& path : paths) {
    Random same(4);
    draw_path(regression, steps, path, same);
    assign(regression.response, response.values());
  }
  add_scaled(paths[1].values(), -1, paths[0].values());
  for (Index row = rows - 1; row > 0; --row) {
    add_scaled(paths[1].column(row), -1, paths[1].column(row - 1));
  }
  check_conditional(design, priors, covariance, regression.response, paths[1].values());
});

const Case ziggurat("the ziggurat's draws are normal, in the tails too", [] {
  Random random(7);
  Vector values(1000000);
  fill_normal(values, random);
  const auto count = static_cast<double>(values.size());
  for (const double point : {-3.8, -2.0, -0.1, 0.0, 0.7, 3.0, 3.8}) {
    const double share = std::erfc(-point / std::numbers::sqrt2) / 2;
    const auto below = std::ranges::count_if(values, [&](double value) { return value < point; });
    check_close(static_cast<double>(below) / count, share,
                4 * std::sqrt(share * (1 - share) / count));
  }
});

const Case inverse_gaussian("generalised inverse Gaussian draws have the right mean log", [] {
  Random random(6);
  for (const auto& [order, chi, psi] :
       {std::array{-1.0, 0.01, 1.0}, std::array{-100.0, 50.0, 1000.0}}) {
    double mass = 0;
    double expected = 0;
    for (int step = -15000; step < 8000; ++step) {
      const double at = step * 1e-3;
      const double density = std::exp(order * at - (chi * std::exp(-at) + psi * std::exp(at)) / 2);
      mass += density;
      expected += at * density;
    }
    double total = 0;
    for (int draw = 0; draw < 40000; ++draw) {
      total += std::log(draw_inverse_gaussian(order, chi, psi, random));
    }
    check_close(total / 40000, expected / mass, 0.025 / -order + 0.001);
  }
});

}  // namespace
}  // namespace lagwise::test
