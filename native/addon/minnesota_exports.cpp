#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "minnesota/posterior.hpp"

namespace lagwise::addon {
namespace {

minnesota::Problem read_problem(const Arguments& arguments) {
  minnesota::Problem problem{.data = arguments.matrix("data"),
                             .deterministic = arguments.matrix("deterministic"),
                             .first = arguments.index("first"),
                             .lag_weights = arguments.vector("lagWeights"),
                             .own_weights = arguments.vector("ownWeights"),
                             .intercept_weight = arguments.number("interceptWeight"),
                             .target = arguments.vector("target"),
                             .dummies = arguments.vector("dummies"),
                             .noise = arguments.vector("noise"),
                             .persistence = arguments.number("persistence"),
                             .origins = arguments.indexes("origins"),
                             .horizon = arguments.index("horizon"),
                             .keep_mean = arguments.flag("keepMean"),
                             .keep_state = arguments.flag("keepState")};
  const Index series = problem.data.rows();
  const Index rows = problem.data.columns();
  const std::vector<Index>& origins = problem.origins;
  const bool fits =
      rows > 0 && problem.first <= rows && std::ssize(problem.target) == series &&
      (problem.dummies.empty() || std::ssize(problem.dummies) == series) &&
      std::ssize(problem.noise) == rows + 1 - problem.first &&
      problem.deterministic.columns() >= rows + std::max<Index>(problem.horizon, 1) &&
      std::ranges::is_sorted(origins) &&
      (origins.empty() || (origins.front() >= problem.first && origins.back() <= rows));
  require(fits, "The parts of a Minnesota problem do not fit together.");
  return problem;
}

Napi::Value convert(Napi::Env env, const minnesota::Posterior& posterior) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("errors", to_js(env, posterior.errors));
  result.Set("factors", to_js(env, posterior.factors));
  result.Set("forecasts", to_js(env, posterior.forecasts));
  result.Set("shared", to_js(env, posterior.shared));
  result.Set("own", to_js(env, posterior.own));
  result.Set("stateMean", to_js(env, posterior.state_mean));
  result.Set("stateLearnt", to_js(env, posterior.state_learnt));
  result.Set("triangles", to_js(env, posterior.triangles));
  return result;
}

Napi::Value filter(const Arguments& arguments) {
  return start_job(
      arguments,
      [problem = read_problem(arguments)](Job& job) { return filter_posterior(job, problem); },
      convert);
}

const Export exported[] = {{"filterMinnesota", filter}};

}  // namespace
}  // namespace lagwise::addon
