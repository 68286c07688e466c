#include <cmath>

#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "minnesota/draws.hpp"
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

Napi::Value draw(const Arguments& arguments) {
  minnesota::Drawing drawing{
      .scale_root = arguments.matrix("scaleRoot"),
      .degrees = arguments.number("degrees"),
      .spread = arguments.matrix("spread"),
      .state_mean = arguments.matrix("stateMean"),
      .triangles = arguments.matrix("triangles"),
      .own_terms = arguments.index("ownTerms"),
      .seed = static_cast<std::uint64_t>(std::clamp(arguments.number("seed"), 0.0, 0x1p53)),
      .streams = arguments.indexes("streams")};
  const auto has = [](const Matrix& part, Index rows, Index columns) {
    return part.rows() == rows && part.columns() == columns;
  };
  const Index series = drawing.scale_root.rows();
  const Index terms = drawing.own_terms;
  const Index regressors = drawing.spread.rows();
  require(series > 0 && has(drawing.scale_root, series, series) && std::isfinite(drawing.degrees) &&
              drawing.degrees > static_cast<double>(series) &&
              has(drawing.triangles, series, terms * (terms + 1)) &&
              (regressors == 0 || has(drawing.state_mean, series * (terms + 1), regressors)),
          "The parts of a Minnesota posterior do not fit together.");
  return start_job(
      arguments, [drawing = std::move(drawing)](Job& job) { return draw_posterior(job, drawing); },
      [](Napi::Env env, const minnesota::Draws& draws) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("roots", to_js(env, draws.roots));
        result.Set("covariances", to_js(env, draws.covariances));
        result.Set("own", to_js(env, draws.own));
        result.Set("shared", to_js(env, draws.shared));
        return result;
      });
}

const Export exported[] = {{"filterMinnesota", filter}, {"drawMinnesota", draw}};

}  // namespace
}  // namespace lagwise::addon
