#include "penalized/rolling.hpp"

#include <cmath>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "penalized/optimality.hpp"
#include "penalized/solver.hpp"

namespace lagwise::penalized {
namespace {

LagDesign make_design(ConstMatrixView data, const VarSpec& spec) {
  require(spec.lags >= 1 && spec.lags < data.columns(), "The lags must fit in the data.");
  return {data, data.rows(), autoregressors(data.rows(), spec.lags)};
}

void require_room(const LagDesign& design, const VarSpec& spec, const RollingRequest& request) {
  const auto regressors = static_cast<double>(design.regressor_count());
  const auto equations = static_cast<double>(design.response_count());
  const auto lambdas = static_cast<double>(request.lambdas.size());
  const auto steps =
      static_cast<double>(request.windows.size()) * static_cast<double>(request.horizon);
  const double gram = design.regressor_count() <= spec.moments.gram_limit ? regressors : 0;
  require_memory(regressors * (gram + static_cast<double>(design.length())) +
                 (3 * lambdas + 1) * regressors * equations + 2 * lambdas * steps * equations);
}

/// Iterates the fitted equations past the window's end. forecasts: series x steps.
void forecast(const LagDesign& design, const WindowMoments& moments, ConstMatrixView coefficients,
              Index end, MatrixView forecasts) {
  const Index size = design.regressor_count();
  Vector regressors(size);
  for (Index step = 0; step < forecasts.columns(); ++step) {
    for (Index column = 0; column < size; ++column) {
      const auto [series, lag] = design.regressors()[column];
      const double value =
          lag <= step ? forecasts(series, step - lag) : design.series(series)[end + step - lag];
      regressors[column] = (value - moments.means()[column]) / moments.scales()[column];
    }
    simd::dispatch([&] {
      for (Index equation = 0; equation < forecasts.rows(); ++equation) {
        forecasts(equation, step) =
            moments.means()[size + equation] +
            moments.scales()[size + equation] * dot(regressors, coefficients.column(equation));
      }
    });
  }
}

void export_coefficients(const Job& job, const WindowMoments& moments, ConstMatrixView scaled,
                         RollingFit& fit) {
  const Index size = scaled.rows();
  fit.coefficients.reshape(size, scaled.columns());
  fit.intercepts.resize(scaled.columns());
  job.parallel_for(scaled.columns(), [&](Index equation, int /*seat*/) {
    const VectorView values = fit.coefficients.column(equation);
    const double response_scale = moments.scales()[size + equation];
    for (Index column = 0; column < size; ++column) {
      // Adding zero turns -0 into 0.
      values[column] = scaled(column, equation) * response_scale / moments.scales()[column] + 0.0;
    }
    fit.intercepts[equation] = moments.means()[size + equation] - dot(values, moments.means());
  });
}

}  // namespace

std::vector<RollingFit> roll(Job& job, ConstMatrixView data, const VarSpec& spec,
                             const RollingRequest& request) {
  require(!request.lambdas.empty() && !request.windows.empty() && request.horizon >= 0,
          "A rolling job needs a lambda and a window.");
  for (const double lambda : request.lambdas) {
    require(std::isfinite(lambda) && lambda >= 0, "Lambda must be finite and not negative.");
  }
  require(request.stop.tolerance > 0 && request.stop.max_iterations >= 1,
          "The stopping rule must be positive.");
  const LagDesign design = make_design(data, spec);
  require_room(design, spec, request);
  const Index equations = design.response_count();
  const Index count = std::ssize(request.lambdas);
  const Index windows = std::ssize(request.windows);
  job.set_total(windows * count * equations);

  const auto penalty = make_penalty(spec.penalty, {equations, spec.lags});
  WindowMoments moments(design, spec.moments);
  const auto solver = make_solver({job, moments, *penalty, request.stop}, count);
  std::vector<RollingFit> fits(count);
  for (RollingFit& fit : fits) {
    fit.forecasts.reshape(equations, windows * request.horizon);
  }
  for (Index origin = 0; origin < windows; ++origin) {
    const Window window = request.windows[origin];
    moments.move_to(job, window);
    Vector levels = request.lambdas;
    scale(levels, spec.mean_loss ? static_cast<double>(moments.rows()) : 1);
    solver->solve(levels);
    job.parallel_for(count, [&](Index index, int /*seat*/) {
      const Solution& solution = solver->solutions()[index];
      RollingFit& fit = fits[index];
      forecast(design, moments, solution.coefficients, window.end,
               fit.forecasts.view().column_range(origin * request.horizon, request.horizon));
      for (const SolveReport& report : solution.reports) {
        fit.iterations = std::max(fit.iterations, report.iterations);
        fit.unconverged += report.converged ? 0 : 1;
      }
    });
  }
  for (Index index = 0; request.keep_coefficients && index < count; ++index) {
    export_coefficients(job, moments, solver->solutions()[index].coefficients, fits[index]);
  }
  return fits;
}

double largest_lambda(Job& job, ConstMatrixView data, const VarSpec& spec, Window window) {
  const LagDesign design = make_design(data, spec);
  MomentOptions options = spec.moments;
  options.gram_limit = 0;
  WindowMoments moments(design, options);
  moments.move_to(job, window);
  const auto penalty = make_penalty(spec.penalty, {design.response_count(), spec.lags});
  const double level = largest_useful_level(job, moments, *penalty);
  return spec.mean_loss ? level / static_cast<double>(moments.rows()) : level;
}

}  // namespace lagwise::penalized
