#include <limits>

#include "check.hpp"
#include "core/random.hpp"
#include "varma/em_moments.hpp"
#include "varma/estimate.hpp"
#include "varma/moments.hpp"

namespace lagwise::test {
namespace {

using namespace varma;

Matrix random_matrix(Random& random, Index rows, Index columns, double size = 1) {
  Matrix result(rows, columns);
  std::generate_n(result.data(), result.size(), [&] { return size * random.normal(); });
  return result;
}

Process random_process(Random& random, Index series, Index ar_order, Index ma_order) {
  const double size = 0.25 / std::sqrt(static_cast<double>(series));
  const Matrix factor = random_matrix(random, series, 3 * series, 2 * size);
  return {random_matrix(random, series, series * ar_order, size),
          random_matrix(random, series, series * ma_order, size),
          product(factor, as_transposed(factor))};
}

Sample random_sample(Random& random, Index series, Index length, double missing) {
  Matrix values = random_matrix(random, series, length);
  for (double& value : values.values()) {
    value = random.uniform() < missing ? std::numeric_limits<double>::quiet_NaN() : value;
  }
  return Sample(std::move(values));
}

void check_all_close(ConstVectorView found, ConstVectorView expected, double tolerance) {
  check(found.size() == expected.size(), "the sizes agree");
  for (std::size_t index = 0; index < found.size(); ++index) {
    check_close(found[index], expected[index], tolerance);
  }
}

/// Rosenbrock's valley, cut off where the second coordinate is below -0.05.
struct Valley final : lbfgs::Objective {
  double evaluate(ConstVectorView point, VectorView gradient) override {
    const double height = point[1] - point[0] * point[0];
    gradient[0] = -400 * height * point[0] - 2 * (1 - point[0]);
    gradient[1] = 200 * height;
    return point[1] < -0.05 ? std::numeric_limits<double>::infinity()
                            : 100 * height * height + (1 - point[0]) * (1 - point[0]);
  }
};

const Case valley("L-BFGS follows a curved valley past a wall, and reports its limits", [] {
  Valley objective;
  lbfgs::Options options;
  options.tolerance = 1e-16;
  Vector point{-1.2, 1};
  check(lbfgs::minimize(Job(), objective, point, options).stop == lbfgs::Stop::converged,
        "it converges");
  check_all_close(point, Vector{1, 1}, 1e-6);
  options.max_iterations = 3;
  point = {-1.2, 1};
  check(lbfgs::minimize(Job(), objective, point, options).stop == lbfgs::Stop::iteration_limit,
        "it stops at the limit");
  point = {0, -1};
  check(lbfgs::minimize(Job(), objective, point, options).stop == lbfgs::Stop::stalled,
        "it cannot start outside");
});

const Case products("small products are dgemm's, in every shape of tile", [] {
  Random random(1);
  for (Index rows = 1; rows <= 26; ++rows) {
    for (Index columns = 1; columns <= 8; ++columns) {
      const Matrix left = random_matrix(random, rows, 5);
      const Matrix right = random_matrix(random, columns, 5);
      Matrix found = random_matrix(random, rows, columns);
      Matrix expected = found;
      add_product(found, left, as_transposed(right), -2);
      blas::multiply(left, blas::Transpose::no, right, blas::Transpose::yes, expected, -2, 1);
      check_all_close(found.values(), expected.values(), 1e-13);
    }
  }
});

const Case routes("the routes agree, with one workspace for every shape", [] {
  Random random(2);
  Likelihood mauricio(Route::mauricio);
  Likelihood kalman(Route::kalman);
  for (Index round = 0; round < 90; ++round) {
    const Index series = 1 + round % 10;
    const Process process = random_process(random, series, round % 3, round / 3 % 3);
    const Sample sample =
        random_sample(random, series, 1 + round * 7 % 60, round % 4 == 0 ? 0 : 0.1);
    Gradient first;
    Gradient second;
    const double value = kalman.evaluate(process, sample, &first).value();
    check_close(mauricio.evaluate(process, sample, &second).value(), value, 1e-8);
    check_close(Likelihood(Route::woodbury).evaluate(process, sample).value(), value, 1e-8);
    for (const auto part : {&Process::ar, &Process::ma, &Process::sigma}) {
      check_all_close((first.*part).values(), (second.*part).values(), 1e-6);
    }
    check_all_close(first.means.values(), second.means.values(), 1e-7);
  }
});

const Case twin("Wold's factor is invertible and keeps the autocovariances", [] {
  Random random(3);
  for (Index order = 0; order <= 3; ++order) {
    Process process = random_process(random, 3, 0, order);
    scale(process.ma.values(), 6);
    Matrix covariances = ma_autocovariances(process);
    add_to_diagonal(covariances, order % 2 == 0 ? 0.3 : 0);
    check(factor_ma(covariances, process) && ma_radius(process) < 1, "the factor is invertible");
    check_all_close(ma_autocovariances(process).values(), covariances.values(), 1e-9);
    add_to_diagonal(covariances, -100);
    check(!factor_ma(covariances, process), "a negative spectrum has no factor");
  }
});

const Case e_step("the E-step is dense Gaussian conditioning", [] {
  constexpr Index series = 2;
  constexpr Index backcast = 3;
  constexpr Index times = backcast + 12;
  Random random(4);
  const Process process = random_process(random, series, 2, 1);
  const Sample sample = random_sample(random, series, times - backcast, 0.25);
  NoisyModel model{2, 1, Matrix(series, 3 * series), process.sigma, {0.2, 0.4}};
  copy(process.ar, model.coefficients);
  copy(process.ma, block_at(model.coefficients, 2));

  // Every v_t and x_t as a linear function of independent standard normal numbers.
  const Index count = series * (2 * times + 1);
  const Matrix root = pivoted_root(process.sigma, 0);
  std::vector<Matrix> shocks(times + 1, Matrix(series, count));
  for (Index time = 0; time <= times; ++time) {
    copy(root, block_at(shocks[time], time));
  }
  std::vector<Matrix> values(times + 2, Matrix(series, count));
  std::vector<Matrix> regressors(times, Matrix(3 * series, count));
  for (Index time = 0; time < times; ++time) {
    Index row = 0;
    for (const Matrix* part : {&values[time + 1], &values[time], &shocks[time]}) {
      copy(*part, regressors[time].view().block(series * row++, 0, series, count));
    }
    values[time + 2] = product(model.coefficients, regressors[time]);
    add(values[time + 2], shocks[time + 1]);
    for (Index index = 0; index < series; ++index) {
      values[time + 2](index, series * (times + 1 + time) + index) = std::sqrt(model.noise[index]);
    }
  }
  // Their second moments given the data, one observed cell at a time.
  Matrix second = identity(count);
  Matrix mean(count, 1);
  for (Index cell = 0; cell < sample.values.size(); ++cell) {
    if (const double value = sample.values.values()[cell]; value != 0) {
      const ConstMatrixView row =
          values[cell / series + backcast + 2].view().block(cell % series, 0, 1, count);
      const Matrix gain = product(second, as_transposed(row));
      const double variance = product(row, gain)(0, 0);
      add(mean, gain, (value - product(row, mean)(0, 0)) / variance);
      add_product(second, gain, as_transposed(gain), -1 / variance);
    }
  }
  add_product(second, mean, as_transposed(mean));

  ExpectedMoments dense{Matrix(3 * series, 3 * series), Matrix(series, 3 * series),
                        Matrix(series, series)};
  for (Index time = 0; time < times; ++time) {
    const Matrix weighted = product(second, as_transposed(regressors[time]));
    add_product(dense.gram, regressors[time], weighted);
    add_product(dense.cross, values[time + 2], weighted);
    add_product(dense.cross, shocks[time + 1], weighted, -1);
  }
  for (const Matrix& shock : shocks) {
    add_product(dense.shock_covariance, product(shock, second), as_transposed(shock),
                1.0 / (times + 1));
  }
  const ExpectedMoments found =
      expected_moments(model, sample, Matrix(0, sample.length()), backcast).value();
  check_all_close(found.gram.values(), dense.gram.values(), 1e-9);
  check_all_close(found.cross.values(), dense.cross.values(), 1e-9);
  check_all_close(found.shock_covariance.values(), dense.shock_covariance.values(), 1e-9);
});

/// Two series with every entry free, a constant, one input, and the given seasonal order.
Problem free_problem(Random& random, Index seasonal, bool orthogonal) {
  constexpr Index length = 80;
  const Index end = 5 + 4 * seasonal;
  const Layout layout{
      {0, 2},   {2, 2},       {4, 1}, {5, 2 * seasonal}, {5 + 2 * seasonal, 2 * seasonal},
      {end, 1}, {end + 1, 2}, 4,      orthogonal};
  std::vector<Link> links;
  for (Index row = 0; row < 2; ++row) {
    for (Index column = 0; column <= layout.covariance.first + row; ++column) {
      links.push_back({row, column, std::ssize(links), 1});
    }
  }
  Matrix constant(1, length);
  constant.fill(1);
  return {random_sample(random, 2, length, 0.05), constant, random_matrix(random, 1, length),
          ParameterMap(layout, Matrix(2, layout.width()), links, std::ssize(links)), Vector{1}};
}

const Case chain_rule("the gradient survives every map and the barrier", [] {
  Random random(5);
  for (const bool orthogonal : {false, true}) {
    const Problem problem = free_problem(random, orthogonal ? 0 : 1, orthogonal);
    Evaluator evaluator(problem, Route::automatic);
    evaluator.set_barrier(2);
    Matrix point = random_matrix(random, problem.map.size(), 1, 0.2);
    Vector gradient(problem.map.size());
    check(evaluator.evaluate(point.values(), gradient).has_value(), "the point is stationary");
    for (Index index = 0; index < point.rows(); ++index) {
      double slope = 0;
      for (const double step : {1e-6, -1e-6}) {
        Matrix moved = point;
        moved(index, 0) += step;
        slope += evaluator.evaluate(moved.values()).value() / (2 * step);
      }
      check_close(gradient[index], slope, 1e-6);
    }
  }
});

const Case methods("every method gives the same bits on one thread and on three", [] {
  Random random(6);
  const Problem problem = free_problem(random, 0, false);
  ThreadPool pool(3);
  for (const Method method : {Method::exact, Method::em, Method::hannan_rissanen}) {
    Request request;
    request.method = method;
    request.starts = 4;
    request.rule.max_iterations = 25;
    request.curvature = Curvature::observed;
    Job alone(1, pool);
    Job shared(3, pool);
    check_all_close(estimate(alone, problem, request).table.values(),
                    estimate(shared, problem, request).table.values(), 0);
  }
});

}  // namespace
}  // namespace lagwise::test
