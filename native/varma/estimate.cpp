#include "varma/estimate.hpp"

#include <limits>

#include "varma/information.hpp"
#include "varma/roots.hpp"
#include "varma/start.hpp"

namespace lagwise::varma {
namespace {

/// A factor's share of its own information, times the rows, is about twice what it adds to the
/// log-likelihood. A factor that cancels gains up to this much by chance.
constexpr double cancellation_threshold = 12;

Route route_of(Method method) {
  return method == Method::conditional ? Route::conditional : Route::automatic;
}

Vector choose_start(const Problem& problem, const Request& request, Index index) {
  Vector point = starting_point(problem, index, request.seed);
  if (index > 0 || request.start.size() == 0) {
    return point;
  }
  Matrix table = problem.map.table(point);
  for (Index entry = 0; entry < table.size(); ++entry) {
    const double given = request.start.values()[entry];
    table.values()[entry] = std::isnan(given) ? table.values()[entry] : given;
  }
  return repair(problem.map, problem.map.point(table), 0.9999);
}

Summit search(const Job& job, const Problem& problem, const Request& request, Index index) {
  if (request.method == Method::hannan_rissanen) {
    Summit summit;
    summit.point = repair(problem.map, hannan_rissanen(problem), 0.999);
    summit.value = Evaluator(problem, Route::automatic)
                       .evaluate(summit.point)
                       .value_or(-std::numeric_limits<double>::infinity());
    summit.stop = lbfgs::Stop::converged;
    return summit;
  }
  Vector start = choose_start(problem, request, index);
  if (request.method != Method::em) {
    return maximize(job, problem, route_of(request.method), std::move(start), request.rule);
  }
  Summit summit = maximize_by_em(job, problem, std::move(start), request.rule, request.em);
  if (request.finish) {
    const StopRule rule{std::min(request.rule.tolerance, Request().rule.tolerance),
                        request.rule.max_iterations};
    Summit finished = maximize(job, problem, Route::automatic, summit.point, rule);
    summit.point = std::move(finished.point);
    summit.value = finished.value;
    summit.stop = finished.stop;
    summit.iterations += finished.iterations;
    summit.evaluations += finished.evaluations;
  }
  return summit;
}

/// The highest maximum, unless the first start ended above it: then the highest point. A search
/// that rises without converging is as a rule on a ridge, along which the coefficients grow without
/// end.
const Summit& choose_summit(const std::vector<Summit>& summits) {
  const auto converged = [&](const Summit& summit) {
    return summit.stop == lbfgs::Stop::converged && summit.value > summits[0].value - 1e-3;
  };
  const bool any_converged = std::any_of(summits.begin(), summits.end(), converged);
  const Summit* best = nullptr;
  for (const Summit& summit : summits) {
    const bool higher = best == nullptr || summit.value > best->value + 1e-6;
    best = higher && converged(summit) == any_converged ? &summit : best;
  }
  return best == nullptr ? summits[0] : *best;
}

}  // namespace

Estimate estimate(Job& job, const Problem& problem, const Request& request) {
  const Layout& layout = problem.map.layout();
  const Index length = problem.data.length();
  require(
      request.starts > 0 && problem.data.values.rows() == layout.series() &&
          problem.levels.rows() == layout.levels.count && problem.levels.columns() == length &&
          problem.inputs.rows() == layout.inputs.count &&
          std::ssize(problem.origin) == layout.levels.count && problem.inputs.columns() == length &&
          (request.start.size() == 0 || request.start.size() == layout.series() * layout.width()) &&
          length * layout.series() > layout.ar.count + layout.seasonal_ar.count * layout.period,
      "The data do not fit the model.");

  job.set_total(request.starts + 1);
  std::vector<Summit> summits(request.starts);
  job.parallel_for(request.starts, [&](Index index, int /*seat*/) {
    summits[index] = search(job, problem, request, index);
    job.advance();
  });
  Estimate result;
  result.summit = choose_summit(summits);
  for (const Summit& summit : summits) {
    result.start_values.push_back(summit.value);
  }

  const Vector& point = result.summit.point;
  result.table = problem.map.table(point);
  result.process = problem.map.process(result.table);
  const std::optional<double> exact = Evaluator(problem, Route::automatic).evaluate(point);
  if (!exact) {
    throw_failure(result.process, Route::automatic);
  }
  result.log_likelihood = *exact;
  result.ar_radius = ar_radius(result.process);
  result.ma_radius = ma_radius(result.process);
  result.nearly_cancels =
      Information(problem, point, 0)
          .nearly_cancels(std::min(0.15, cancellation_threshold / static_cast<double>(length)));
  if (request.curvature) {
    result.uncertainty =
        uncertainty(job, problem, route_of(request.method), point, *request.curvature);
  }
  return result;
}

}  // namespace lagwise::varma
