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
  if (origin + 1 == std::ssize(request.windows)) {
    fit.nonzero /= static_cast<double>(request.windows.size());
    if (request.keep_coefficients) {
      fit.coefficients = current.coefficients();
      fit.intercepts = current.intercepts();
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
  const Index equations = design.response_count();
  const Index count = std::ssize(request.candidates);
  const Index windows = std::ssize(request.windows);
  job.set_total(windows * count * equations);

  WindowMoments moments(design, regression.moments);
  const auto solver =
      make_solver({job, moments, request.candidates, regression.mean_loss, request.stop});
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
