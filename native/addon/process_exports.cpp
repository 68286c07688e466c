#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "process/lag_filter.hpp"
#include "process/spectral_radius.hpp"

namespace lagwise::addon {
namespace {

Napi::Value filter(const Arguments& arguments) {
  add_lagged(foreground_job(), arguments.matrix_view("coefficients"),
             arguments.matrix_view("source"), arguments.matrix_view("target"),
             arguments.index("paths"), arguments.flag("recursive"));
  return arguments.env().Undefined();
}

Napi::Value radius(const Arguments& arguments) {
  return start_job(
      arguments,
      [coefficients = arguments.matrix("coefficients")](Job& job) {
        return spectral_radius(job, coefficients);
      },
      [](Napi::Env env, double value) { return Napi::Number::New(env, value); });
}

const Export exported[] = {{"addLagged", filter}, {"spectralRadius", radius}};

}  // namespace
}  // namespace lagwise::addon
