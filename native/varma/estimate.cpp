#include "varma/estimate.hpp"

#include <limits>

#include "varma/information.hpp"
#include "varma/linear_estimators.hpp"
#include "varma/linearization.hpp"
#include "varma/roots.hpp"
#include "varma/start.hpp"

namespace lagwise::varma {
namespace {

/// A factor's share of its own information, times the rows, is about twice what it adds to the
/// log-likelihood. A factor that cancels gains up to this much by chance.
constexpr double cancellation_threshold = 12;
/// With more, the search for such a factor would cost more than a fit by regressions.
constexpr Index few_series = 10;

Route route_of(Method method) {
  return method == Method::conditional ? Route::conditional : Route::automatic;
}

bool is_regression(Method method) {
  return method != Method::exact && method != Method::conditional && method != Method::em;
}

Vector with_given_start(const Problem& problem, const Request& request, Vector point) {
  if (request.start.size() == 0) {
    return point;
  }
  Matrix table = problem.map.table(point);
  for (Index entry = 0; entry < table.size(); ++entry) {
    const double given = request.start.values()[entry];
    table.values()[entry] = std::isnan(given) ? table.values()[entry] : given;
  }
  return repair(problem.map, problem.map.point(table), 0.9999);
}

/// The estimators that start from Hannan and Rissanen's, and climb no likelihood.
Summit regress(const Job& job, const Problem& problem, const Request& request) {
  const TwoStages stages = hannan_rissanen(problem);
  Summit summit;
  summit.point = stages.point;
  summit.stop = lbfgs::Stop::converged;
  if (request.method == Method::iols) {
    summit = iterate_least_squares(job, problem, stages,
                                   with_given_start(problem, request, stages.point), request.rule,
                                   request.iols);
  } else if (request.method == Method::dufour_jouini) {
    summit.point = dufour_jouini(job, problem, stages);
  } else if (request.method == Method::hannan_kavalieris) {
    summit.point = hannan_kavalieris(job, problem, stages);
  } else if (request.method == Method::koreisha_pukkila) {
    summit.point = koreisha_pukkila(job, problem, stages);
  }
  const bool settled = request.method == Method::iols && !summit.fell_back;
  Vector inside = repair(problem.map, summit.point, settled ? largest_iterate_radius : 0.999);
  summit.repaired = inside != summit.point;
  summit.point = std::move(inside);
  // The long VAR has been fitted to the rows that the second stage explains with its shocks, so on
  // a wide panel that stage's errors are far smaller than the model's.
  if ((request.method == Method::hannan_rissanen || summit.fell_back) &&
      stages.shocks.columns() > 0 && problem.data.gaps.empty()) {
    summit.point = with_own_sigma(problem, FreeTerm(problem.map), stages.values, summit.point);
  }
  summit.value = Evaluator(problem, Route::automatic)
                     .evaluate(summit.point)
                     .value_or(-std::numeric_limits<double>::infinity());
  return summit;
}

Summit search(const Job& job, const Problem& problem, const Request& request, Index index) {
  Vector start = starting_point(problem, index, request.seed);
  if (index == 0) {
    start = with_given_start(problem, request, std::move(start));
  }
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
          (problem.presample.empty() || std::ssize(problem.presample) == layout.series()) &&
          problem.long_order < length &&
          length * layout.series() > layout.ar.count + layout.seasonal_ar.count * layout.period,
      "The data do not fit the model.");

  job.set_total(request.starts + 1);
  std::vector<Summit> summits(request.starts);
  if (is_regression(request.method)) {
    summits.assign(1, regress(job, problem, request));
    job.advance();
  } else {
    job.parallel_for(request.starts, [&](Index index, int /*seat*/) {
      summits[index] = search(job, problem, request, index);
      job.advance();
    });
  }
  Estimate result;
  result.summit = choose_summit(summits);
  for (const Summit& summit : summits) {
    result.start_values.push_back(summit.value);
  }

  const Vector& point = result.summit.point;
  result.table = problem.map.table(point);
  result.process = problem.map.process(result.table);
  const bool known = is_regression(request.method) && std::isfinite(result.summit.value);
  const std::optional<double> exact =
      known ? result.summit.value : Evaluator(problem, Route::automatic).evaluate(point);
  if (!exact) {
    throw_failure(result.process, Route::automatic);
  }
  result.log_likelihood = *exact;
  result.ar_radius = ar_radius(result.process);
  result.ma_radius = ma_radius(result.process);
  result.nearly_cancels =
      (!is_regression(request.method) || layout.series() <= few_series) &&
      Information(problem, point, 0)
          .nearly_cancels(std::min(0.15, cancellation_threshold / static_cast<double>(length)));
  if (request.curvature) {
    result.uncertainty =
        uncertainty(job, problem, route_of(request.method), point, *request.curvature);
  } else if (request.sandwich && !result.summit.fell_back) {
    result.uncertainty = sandwich_uncertainty(job, problem, point, request.iols.bandwidth);
  }
  return result;
}

}  // namespace lagwise::varma
