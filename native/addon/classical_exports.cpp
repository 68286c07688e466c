#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "classical/response_bands.hpp"
#include "classical/subset_regression.hpp"
#include "classical/var_bootstrap.hpp"
#include "core/least_squares.hpp"

namespace lagwise::addon {
namespace {

using namespace classical;

Napi::Value subsets(const Arguments& arguments) {
  FactoredSystem system{transposed(arguments.matrix_view("root")),
                        transposed(arguments.matrix_view("projected")),
                        arguments.vector("residualSquares"), arguments.index("rows")};
  return start_job(
      arguments,
      [system = std::move(system), allowed = transposed(arguments.matrix_view("allowed")),
       threshold = arguments.number("threshold")](Job& job) {
        return fit_subsets(job, system, allowed, threshold);
      },
      [](Napi::Env env, const SubsetFit& fit) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("coefficients", to_js(env, transposed(fit.coefficients)));
        result.Set("varianceFactors", to_js(env, transposed(fit.variance_factors)));
        return result;
      });
}

Resampling read_resampling(const Arguments& scheme) {
  return {scheme.flag("wild"), scheme.index("blockLength"),
          static_cast<std::uint64_t>(std::clamp(scheme.number("seed"), 0.0, 0x1p53))};
}

Napi::Value resample_rows(const Arguments& arguments) {
  resample(read_resampling(arguments.object("scheme")), arguments.index("draw"),
           arguments.matrix_view("source"), arguments.matrix_view("target"));
  return arguments.env().Undefined();
}

Napi::Value replicate(const Arguments& arguments) {
  FittedVar model{arguments.matrix("data"),
                  arguments.matrix("residuals"),
                  arguments.matrix("centeredResiduals"),
                  arguments.matrix("ar"),
                  arguments.indexes("lags"),
                  arguments.matrix("otherRegressors"),
                  arguments.number("divisor")};
  return start_job(
      arguments,
      [model = std::move(model), scheme = read_resampling(arguments.object("scheme")),
       draws = arguments.index("draws")](Job& job) {
        return replicate_var(job, model, scheme, draws);
      },
      [](Napi::Env env, const VarReplicates& replicates) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("ar", to_js(env, replicates.ar));
        result.Set("roots", to_js(env, replicates.roots));
        return result;
      });
}

ResponseMeasure read_measure(const std::string& name) {
  if (name == "share") {
    return ResponseMeasure::variance_share;
  }
  return name == "cumulative" ? ResponseMeasure::cumulative : ResponseMeasure::response;
}

Napi::Value quantiles(const Arguments& arguments) {
  ProcessDraws draws{arguments.index("series"), arguments.matrix("ar"), arguments.matrix("ma"),
                     arguments.matrix("impacts")};
  return start_job(
      arguments,
      [draws = std::move(draws), steps = arguments.index("steps"),
       measure = read_measure(arguments.text("measure")),
       probabilities = arguments.vector("probabilities")](Job& job) {
        return response_quantiles(job, draws, steps, measure, probabilities);
      },
      [](Napi::Env env, const Matrix& result) { return to_js(env, result); });
}

const Export exported[] = {{"fitSubsets", subsets},
                           {"resampleRows", resample_rows},
                           {"replicateVar", replicate},
                           {"responseQuantiles", quantiles}};

}  // namespace
}  // namespace lagwise::addon
