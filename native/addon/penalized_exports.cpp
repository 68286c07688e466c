#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "penalized/rolling.hpp"

namespace lagwise::addon {
namespace {

using penalized::RollingFit;

penalized::VarSpec read_spec(const Arguments& spec) {
  MomentOptions moments{spec.flag("intercept"), spec.flag("standardize")};
  if (spec.has("gramLimit")) {
    moments.gram_limit = spec.index("gramLimit");
  }
  return {{spec.text("penalty"), spec.number("otherWeight")},
          spec.index("lags"),
          moments,
          spec.flag("meanLoss")};
}

Window read_window(const Arguments& window) { return {window.index("first"), window.index("end")}; }

Napi::Value write_fits(Napi::Env env, const std::vector<RollingFit>& fits) {
  return to_js_array(env, fits, [&](const RollingFit& fit) {
    Napi::Object result = Napi::Object::New(env);
    result.Set("forecasts", to_js(env, fit.forecasts));
    result.Set("coefficients", to_js(env, fit.coefficients));
    result.Set("intercept", to_js(env, fit.intercepts));
    result.Set("iterations", fit.iterations);
    result.Set("unconverged", fit.unconverged);
    return result;
  });
}

Napi::Value roll(const Arguments& arguments) {
  penalized::RollingRequest request{
      arguments.vector("lambdas"),
      {},
      arguments.index("horizon"),
      {arguments.number("tolerance"), arguments.index("maxIterations")},
      arguments.flag("keepCoefficients")};
  for (const Arguments& window : arguments.objects("windows")) {
    request.windows.push_back(read_window(window));
  }
  return start_job(
      arguments,
      [data = arguments.matrix("data"), spec = read_spec(arguments.object("spec")),
       request = std::move(request)](Job& job) {
        return penalized::roll(job, data, spec, request);
      },
      write_fits);
}

Napi::Value largest_lambda(const Arguments& arguments) {
  return start_job(
      arguments,
      [data = arguments.matrix("data"), spec = read_spec(arguments.object("spec")),
       window = read_window(arguments.object("window"))](Job& job) {
        return penalized::largest_lambda(job, data, spec, window);
      },
      [](Napi::Env env, double value) { return Napi::Number::New(env, value); });
}

const Export exported[] = {{"rollPenalized", roll}, {"largestLambda", largest_lambda}};

}  // namespace
}  // namespace lagwise::addon
