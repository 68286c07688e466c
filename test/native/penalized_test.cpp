#include "check.hpp"
#include "core/random.hpp"
#include "penalized/rolling.hpp"

namespace lagwise::test {
namespace {

using penalized::PenaltySpec;
using penalized::Regression;
using penalized::RollingFit;
using penalized::RollingRequest;

constexpr Index length = 44;
constexpr Index horizon = 2;

/// A VARX(2, 1) with one input. Each series follows itself and its neighbour.
Regression regression_of(Index series) {
  Random random(7);
  Matrix data(series + 1, length);
  for (Index time = 1; time < length; ++time) {
    for (Index row = 0; row <= series; ++row) {
      data(row, time) =
          0.5 * data(row, time - 1) + 0.3 * data((row + 1) % series, time - 1) + random.normal();
    }
  }
  return {data, {series, 2, 1, 1}, Matrix(), {true, true}, true};
}

/// A path of three lambdas, on a window that grows, slides, jumps and loses a row.
RollingRequest request_for(const Regression& regression, const PenaltySpec& penalty,
                           const std::string& refit) {
  RollingRequest request;
  request.windows = {{0, 30}, {0, 31}, {1, 32}, {2, 33}, {22, 40}, {10, 41, 20}, {10, 41}};
  Job job;
  const Vector tops = largest_lambdas(job, regression, {penalty}, request.windows[0], 3).front();
  const double top = *std::max_element(tops.begin(), tops.end());
  for (const double share : {1.0, 0.4, 0.1}) {
    request.candidates.push_back({penalty, Vector(tops.size(), share * top)});
  }
  request.stop = {1e-9, 100000};
  request.refit.method = refit;
  request.horizon = horizon;
  request.keep_variance = true;
  request.keep_coefficients = true;
  return request;
}

std::vector<RollingFit> roll_on(int threads, const Regression& regression,
                                const RollingRequest& request) {
  ThreadPool pool(threads);
  Job job(threads, pool);
  std::vector<RollingFit> fits = roll(job, regression, request);
  check(job.done() == job.total(), "the progress is complete");
  return fits;
}

void check_alike(ConstMatrixView found, ConstMatrixView expected, double tolerance) {
  check(found.rows() == expected.rows() && found.columns() == expected.columns() &&
            found.columns() > 0,
        "the shapes agree");
  for (Index column = 0; column < found.columns(); ++column) {
    for (Index row = 0; row < found.rows(); ++row) {
      check_close(found(row, column), expected(row, column), tolerance);
    }
  }
}

/// Four threads give one thread's bits, and the last window's warm fit is its cold fit.
void check_rolling(const Regression& regression, const PenaltySpec& penalty,
                   const std::string& refit) {
  RollingRequest request = request_for(regression, penalty, refit);
  const auto alone = roll_on(1, regression, request);
  const auto together = roll_on(4, regression, request);
  const Index last = (std::ssize(request.windows) - 1) * horizon;
  request.windows = {request.windows.back()};
  const auto cold = roll_on(4, regression, request);
  check(alone.back().nonzero > alone.front().nonzero, "a smaller lambda keeps more");
  for (Index candidate = 0; candidate < std::ssize(alone); ++candidate) {
    const RollingFit& fit = together[candidate];
    check(fit.unconverged == 0, "every solve converged");
    check_alike(fit.forecasts, alone[candidate].forecasts, 0);
    check_alike(fit.variance, alone[candidate].variance, 0);
    check_alike(fit.coefficients, cold[candidate].coefficients, 1e-6);
    check_alike(fit.forecasts.view().column_range(last, horizon), cold[candidate].forecasts, 1e-6);
    check_alike(fit.variance.view().column_range(last, horizon), cold[candidate].variance, 1e-6);
  }
}

const Case sparse("sparse penalties roll alike on any threads, with refits", [] {
  check_rolling(regression_of(9), {"hlag-element"}, "relaxed");
  check_rolling(regression_of(4), {"lasso"}, "iterated-gls");
  check_rolling(regression_of(4), {"mcp"}, "none");
});

const Case without_gram("penalties roll without a stored Z'Z", [] {
  Regression regression = regression_of(5);
  regression.moments.gram_limit = 0;
  check_rolling(regression, {"hlag-element"}, "none");
  check_rolling(regression, {"hlag-component"}, "none");
});

const Case row_wise("row-wise dense penalties roll alike on any threads, with refits", [] {
  check_rolling(regression_of(26), {"hlag-own-other"}, "relaxed");
  check_rolling(regression_of(4), {"endogenous-first"}, "feasible-gls");
});

const Case joint("joint penalties roll alike on any threads, with refits", [] {
  check_rolling(regression_of(26), {"own-other-group"}, "none");
  check_rolling(regression_of(4), {"sparse-lag-group", 0.3}, "feasible-gls");
});

const Case refused("a rolling job refuses windows and forecasts beyond the data", [] {
  const Regression regression = regression_of(3);
  RollingRequest request = request_for(regression, {"lasso"}, "none");
  for (const Window window : {Window{0, length + 1}, Window{0, length}, Window{5, 6}}) {
    request.windows = {window};
    check_throws("INVALID_ARGUMENT", [&] { return roll_on(2, regression, request); });
  }
});

}  // namespace
}  // namespace lagwise::test
