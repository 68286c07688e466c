#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "penalized/rolling.hpp"

namespace lagwise::addon {
namespace {

using penalized::RollingFit;

Matrix optional_matrix(const Arguments& arguments, const char* name) {
  return arguments.has(name) ? arguments.matrix(name) : Matrix();
}

penalized::Regression read_regression(const Arguments& regression) {
  const Arguments shape = regression.object("shape");
  MomentOptions moments{regression.flag("intercept"), regression.flag("standardize")};
  if (regression.has("gramLimit")) {
    moments.gram_limit = regression.index("gramLimit");
  }
  return {regression.matrix("data"),
          {shape.index("series"), shape.index("lags"), shape.index("inputs"),
           shape.index("inputLags"), shape.index("firstInputLag"), shape.index("lead")},
          optional_matrix(regression, "target"),
          moments,
          regression.flag("meanLoss")};
}

penalized::PenaltySpec read_penalty(const Arguments& penalty) {
  return {penalty.text("name"),         penalty.number("alpha"),     penalty.number("otherWeight"),
          penalty.number("exogWeight"), penalty.number("concavity"), penalty.flag("latent"),
          penalty.number("arWeight"),   penalty.number("ridge")};
}

Window read_window(const Arguments& window) {
  return {window.index("first"), window.index("end"),
          window.has("skip") ? window.index("skip") : -1};
}

penalized::RollingRequest read_request(const Arguments& arguments) {
  penalized::RollingRequest request;
  for (const Arguments& candidate : arguments.objects("candidates")) {
    request.candidates.push_back(
        {read_penalty(candidate.object("penalty")), candidate.vector("lambdas")});
  }
  for (const Arguments& window : arguments.objects("windows")) {
    request.windows.push_back(read_window(window));
  }
  request.stop = {arguments.number("tolerance"), arguments.index("maxIterations")};
  if (arguments.has("refit")) {
    const Arguments refit = arguments.object("refit");
    request.refit = {refit.text("method"), refit.number("fraction"),
                     optional_matrix(refit, "precision")};
  }
  const auto asked = [&](const char* name) { return arguments.has(name) && arguments.flag(name); };
  request.horizon = arguments.index("horizon");
  request.inputs_are_shocks = asked("inputsAreShocks");
  request.keep_variance = asked("keepVariance");
  request.keep_coefficients = asked("keepCoefficients");
  return request;
}

Napi::Value write_fits(Napi::Env env, const std::vector<RollingFit>& fits) {
  return to_js_array(env, fits, [&](const RollingFit& fit) {
    Napi::Object result = Napi::Object::New(env);
    result.Set("forecasts", to_js(env, fit.forecasts));
    result.Set("variance", to_js(env, fit.variance));
    result.Set("coefficients", to_js(env, fit.coefficients));
    result.Set("intercept", to_js(env, fit.intercepts));
    result.Set("nonzero", fit.nonzero);
    result.Set("iterations", fit.iterations);
    result.Set("unconverged", fit.unconverged);
    result.Set("unrefitted", fit.unrefitted);
    return result;
  });
}

Napi::Value roll(const Arguments& arguments) {
  return start_job(
      arguments,
      [regression = read_regression(arguments.object("regression")),
       request = read_request(arguments)](Job& job) {
        return penalized::roll(job, regression, request);
      },
      write_fits);
}

Napi::Value largest_lambdas(const Arguments& arguments) {
  std::vector<penalized::PenaltySpec> penalties;
  for (const Arguments& penalty : arguments.objects("penalties")) {
    penalties.push_back(read_penalty(penalty));
  }
  return start_job(
      arguments,
      [regression = read_regression(arguments.object("regression")), penalties,
       window = read_window(arguments.object("window")),
       candidates = arguments.index("candidates")](Job& job) {
        return penalized::largest_lambdas(job, regression, penalties, window, candidates);
      },
      [](Napi::Env env, const std::vector<Vector>& lambdas) {
        return to_js_array(env, lambdas, [&](const Vector& values) { return to_js(env, values); });
      });
}

const Export exported[] = {{"rollPenalized", roll}, {"largestLambdas", largest_lambdas}};

}  // namespace
}  // namespace lagwise::addon
