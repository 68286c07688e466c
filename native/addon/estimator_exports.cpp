#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "estimators/boosting.hpp"
#include "estimators/dantzig.hpp"
#include "estimators/lasso_bootstrap.hpp"
#include "estimators/regar.hpp"

namespace lagwise::addon {
namespace {

using namespace estimators;

Napi::Value matrix_to_js(Napi::Env env, const Matrix& matrix) { return to_js(env, matrix); }

Lassos read_lassos(const Arguments& arguments) {
  return {arguments.matrix("data"), arguments.index("responses"), arguments.indexes("targets"),
          arguments.flag("refit")};
}

Napi::Value fits_to_js(Napi::Env env, const LassoFits& fits) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("coefficients", to_js(env, fits.coefficients));
  result.Set("lambdas", to_js(env, fits.lambdas));
  result.Set("unconverged", static_cast<double>(fits.unconverged));
  return result;
}

Napi::Value lassos(const Arguments& arguments) {
  return start_job(
      arguments,
      [request = read_lassos(arguments), lambdas = arguments.vector("lambdas")](Job& job) {
        return fit_lassos(job, request, lambdas);
      },
      fits_to_js);
}

Napi::Value inverse_rows(const Arguments& arguments) {
  return start_job(
      arguments,
      [request = read_lassos(arguments), start = arguments.number("start")](Job& job) {
        return fit_inverse_rows(job, request, start);
      },
      fits_to_js);
}

Napi::Value lasso_losses(const Arguments& arguments) {
  return start_job(
      arguments,
      [request = read_lassos(arguments), folds = arguments.indexes("folds"),
       lambdas = arguments.matrix("lambdas"), pooled = arguments.flag("pooled")](Job& job) {
        return validate_lassos(job, request, folds, lambdas, pooled);
      },
      matrix_to_js);
}

Napi::Value lasso_pivots(const Arguments& arguments) {
  LassoBootstrap request{
      read_lassos(arguments),
      arguments.matrix("coefficients"),
      arguments.vector("lambdas"),
      arguments.indexes("tested"),
      arguments.matrix("scores"),
      arguments.matrix("statistics"),
      arguments.flag("wild"),
      arguments.flag("robust"),
      arguments.flag("westfallYoung"),
      arguments.index("draws"),
      arguments.number("tail"),
      static_cast<std::uint64_t>(std::clamp(arguments.number("seed"), 0.0, 0x1p53)),
      arguments.indexes("streams")};
  return start_job(
      arguments,
      [request = std::move(request)](Job& job) { return bootstrap_lassos(job, request); },
      [](Napi::Env env, const PivotSummary& summary) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("lower", to_js(env, summary.lower));
        result.Set("upper", to_js(env, summary.upper));
        result.Set("spread", to_js(env, summary.spread));
        result.Set("pValues", to_js(env, summary.p_values));
        result.Set("adjusted", to_js(env, summary.adjusted));
        result.Set("dropped", static_cast<double>(summary.dropped));
        return result;
      });
}

Napi::Value dantzig(const Arguments& arguments) {
  DantzigRequest request{
      arguments.matrix("data"),          {arguments.index("responses"), arguments.index("lags")},
      arguments.flag("intercept"),       arguments.flag("standardize"),
      arguments.vector("lambdas"),       {},
      arguments.flag("keepCoefficients")};
  if (request.shape.lags == 0) {
    request.shape = cross_section(request.data, request.shape.series);
  }
  for (const Arguments& window : arguments.objects("windows")) {
    request.windows.push_back({window.index("first"), window.index("end")});
  }
  return start_job(
      arguments, [request = std::move(request)](Job& job) { return solve_dantzig(job, request); },
      [](Napi::Env env, const DantzigFits& fits) {
        const auto convert = [&](const Matrix& matrix) { return to_js(env, matrix); };
        Napi::Object result = Napi::Object::New(env);
        result.Set("forecasts", to_js_array(env, fits.forecasts, convert));
        result.Set("coefficients", to_js_array(env, fits.coefficients, convert));
        result.Set("duals", to_js_array(env, fits.duals, convert));
        result.Set("nonzero", to_js(env, fits.nonzero));
        result.Set("largestLambda", fits.largest_lambda);
        result.Set("certificateError", fits.certificate_error);
        result.Set("pivots", static_cast<double>(fits.pivots));
        return result;
      });
}

BoostOptions read_boosting(const Arguments& arguments) {
  return {arguments.index("responses"), arguments.index("groupSize"),
          arguments.flag("componentwise"), arguments.number("rate"), arguments.index("steps")};
}

Napi::Value boosting_path(const Arguments& arguments) {
  return start_job(
      arguments,
      [data = arguments.matrix("data"), options = read_boosting(arguments)](Job& job) {
        return boost(job, data, options);
      },
      [](Napi::Env env, const BoostPath& path) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("groups", to_js(env, path.groups));
        result.Set("equations", to_js(env, path.equations));
        result.Set("degrees", to_js(env, path.degrees));
        result.Set("increments", to_js(env, path.increments));
        result.Set("squares", to_js(env, path.squares));
        result.Set("factors", to_js(env, path.factors));
        result.Set("logDeterminants", to_js(env, path.log_determinants));
        return result;
      });
}

Napi::Value boosting_losses(const Arguments& arguments) {
  return start_job(
      arguments,
      [data = arguments.matrix("data"), options = read_boosting(arguments),
       folds = arguments.indexes("folds"), critical = arguments.number("critical")](Job& job) {
        return validate_boosting(job, data, options, folds, critical);
      },
      matrix_to_js);
}

Napi::Value regar(const Arguments& arguments) {
  RegarRequest request{arguments.matrix("data"),        arguments.vector("offset"),
                       arguments.index("lags"),         arguments.flag("arx"),
                       arguments.flag("intercept"),     arguments.vector("start"),
                       arguments.matrix("penalties"),   arguments.number("tolerance"),
                       arguments.index("maxIterations")};
  return start_job(
      arguments, [request = std::move(request)](Job& job) { return solve_regar(job, request); },
      [](Napi::Env env, const RegarFits& fits) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("coefficients", to_js(env, fits.coefficients));
        result.Set("iterations", to_js(env, fits.iterations));
        result.Set("converged", to_js(env, fits.converged));
        return result;
      });
}

const Export exported[] = {{"fitLassos", lassos},
                           {"fitInverseRows", inverse_rows},
                           {"validateLassos", lasso_losses},
                           {"bootstrapLassos", lasso_pivots},
                           {"solveDantzig", dantzig},
                           {"boostPath", boosting_path},
                           {"validateBoosting", boosting_losses},
                           {"solveRegar", regar}};

}  // namespace
}  // namespace lagwise::addon
