#include "penalized/rolling.hpp"

#include "penalized/solver.hpp"
#include "penalized/sparse/chain_penalty.hpp"
#include "penalized/window_fit.hpp"

namespace lagwise::penalized {
namespace {

/// Must be a kernel's first request for memory: a queued job is refused on it at once.
void require_room(const Regression& regression, const std::string& penalty, double candidates,
                  double steps, bool keep_coefficients) {
  const auto size = static_cast<double>(regression.shape.size());
  const auto series = static_cast<double>(regression.shape.series);
  // In doubles: the moments with their single-precision copies, the solutions and the results.
  const double gram = regression.shape.size() <= regression.moments.gram_limit ? size : 0;
  const double moments = 2 * size * (gram + static_cast<double>(regression.data.columns()));
  const double solution = ChainPenalty::covers(penalty) ? 0.6 : 2;
  const double kept = keep_coefficients ? 2 : 0;
  require_memory(moments + ((solution + kept) * candidates + 1) * size * series +
                 3 * candidates * steps * series);
}

void read_out(const Job& job, const WindowMoments& moments, const Solver& solver,
              const RollingRequest& request, Index candidate, Index origin, RollingFit& fit) {
  std::vector<Row> rows(moments.response_count());
  for (Index equation = 0; equation < std::ssize(rows); ++equation) {
    const SolveReport report = solver.report(candidate, equation);
    rows[equation] = solver.row(candidate, equation);
    fit.nonzero += static_cast<double>(rows[equation].nonzero());
    fit.iterations = std::max(fit.iterations, report.iterations);
    fit.unconverged += report.converged ? 0 : 1;
  }
  Refitted refitted;
  if (request.refit.method != "none") {
    refitted = refit(job, moments, request.refit, rows);
    fit.unrefitted += refitted.skipped;
    std::transform(refitted.rows.begin(), refitted.rows.end(), rows.begin(),
                   [](const SparseRow& row) { return row.view(); });
  }
  const WindowFit current{job, moments, rows};
  const Window window = request.windows[origin];
  const Index first = origin * request.horizon;
  current.forecast(window.skip >= 0 ? window.skip : window.end + moments.design().shape().lead,
                   request.inputs_are_shocks ? window.end : std::numeric_limits<Index>::max(),
                   fit.forecasts.view().column_range(first, request.horizon));
  if (fit.variance.size() > 0) {
    current.forecast_variance(fit.variance.view().column_range(first, request.horizon));
  }
  if (request.keep_coefficients && origin + 1 == std::ssize(request.windows)) {
    fit.coefficients = current.coefficients();
    fit.intercepts = current.intercepts();
  }
}

std::vector<RollingFit> roll_share(const Job& job, const Regression& regression,
                                   const LagDesign& design, const RollingRequest& request,
                                   Share share) {
  const Index equations = design.response_count();
  const Index count = std::ssize(request.candidates);
  const Index windows = std::ssize(request.windows);
  WindowMoments moments(design, regression.moments);
  const auto solver =
      make_solver({job, moments, request.candidates, regression.mean_loss, request.stop, share});
  std::vector<RollingFit> fits(count);
  for (RollingFit& fit : fits) {
    fit.forecasts.reshape(equations, windows * request.horizon);
    fit.variance.reshape(equations, request.keep_variance ? windows * request.horizon : 0);
  }
  for (Index origin = 0; origin < windows; ++origin) {
    moments.move_to(job, request.windows[origin]);
    solver->solve();
    if (request.keep_variance || request.refit.method != "none") {
      moments.load_data(job);
    }
    job.parallel_for(count, [&](Index candidate, int /*seat*/) {
      read_out(job, moments, *solver, request, candidate, origin, fits[candidate]);
    });
  }
  return fits;
}

/// Whether each thread should roll some equations through all the windows, on its own moments.
/// While those fit a core's cache, moving them twice costs less than passing them between cores.
bool separable(const Regression& regression, const RollingRequest& request) {
  constexpr Index most_private_regressors = 256;
  return regression.shape.size() <= most_private_regressors && request.windows.size() > 1 &&
         request.horizon == 1 && request.refit.method == "none" && !request.keep_coefficients;
}

void merge(RollingFit& fit, const RollingFit& part, Share share, Index task_size) {
  fit.nonzero += part.nonzero;
  fit.iterations = std::max(fit.iterations, part.iterations);
  fit.unconverged += part.unconverged;
  for (Index equation = 0; equation < fit.forecasts.rows(); ++equation) {
    const bool owned = equation / task_size % share.count == share.index;
    for (Index window = 0; owned && window < fit.forecasts.columns(); ++window) {
      fit.forecasts(equation, window) = part.forecasts(equation, window);
      if (fit.variance.size() > 0) {
        fit.variance(equation, window) = part.variance(equation, window);
      }
    }
  }
}

}  // namespace

std::vector<RollingFit> roll(Job& job, const Regression& regression,
                             const RollingRequest& request) {
  require(!request.candidates.empty() && !request.windows.empty(),
          "A rolling job needs a candidate and a window.");
  require(regression.shape.lead == 0 || request.horizon <= 1, "A direct forecast has one step.");
  require_room(regression, request.candidates.front().penalty.name,
               static_cast<double>(request.candidates.size()),
               static_cast<double>(request.windows.size()) * static_cast<double>(request.horizon),
               request.keep_coefficients);
  const LagDesign design(regression.data, regression.shape, regression.target);
  job.set_total(std::ssize(request.windows) * std::ssize(request.candidates) *
                design.response_count());
  const Index task_size = equations_per_task(request.candidates.front().penalty, regression.shape);
  const Index tasks = (design.response_count() + task_size - 1) / task_size;
  const Index count = separable(regression, request) ? std::min<Index>(job.threads(), tasks) : 1;
  std::vector<std::vector<RollingFit>> shares(count);
  job.parallel_for(count, [&](Index index, int /*seat*/) {
    shares[index] = roll_share(job, regression, design, request, {index, count});
  });
  for (Index index = 1; index < count; ++index) {
    for (std::size_t candidate = 0; candidate < request.candidates.size(); ++candidate) {
      merge(shares[0][candidate], shares[index][candidate], {index, count}, task_size);
    }
  }
  for (RollingFit& fit : shares[0]) {
    fit.nonzero /= static_cast<double>(request.windows.size());
  }
  return std::move(shares[0]);
}

std::vector<Vector> largest_lambdas(Job& job, const Regression& regression,
                                    const std::vector<PenaltySpec>& penalties, Window window,
                                    Index candidates) {
  require(!penalties.empty(), "There must be a penalty.");
  require_room(regression, penalties.front().name, static_cast<double>(candidates), 0, false);
  const LagDesign design(regression.data, regression.shape, regression.target);
  MomentOptions options = regression.moments;
  options.gram_limit = 0;
  WindowMoments moments(design, options);
  moments.move_to(job, window);
  std::vector<Vector> lambdas;
  for (const PenaltySpec& penalty : penalties) {
    lambdas.push_back(vanishing_levels(job, moments, penalty));
    // The margin keeps the fit at zero through the rounding of the moments.
    scale(lambdas.back(),
          (1 + 1e-12) / (regression.mean_loss ? static_cast<double>(moments.rows()) : 1));
  }
  return lambdas;
}

}  // namespace lagwise::penalized
