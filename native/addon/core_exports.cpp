#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "core/dense.hpp"
#include "core/memory.hpp"
#include "core/random.hpp"
#include "core/simd.hpp"

namespace lagwise::addon {
namespace {

using blas::Transpose;

Napi::Value engine_info(const Arguments& arguments) {
  Napi::Object info = Napi::Object::New(arguments.env());
  info.Set("threads", ThreadPool::shared().size());
  info.Set("simd", simd::name(simd::active_level));
  info.Set("blas", blas::version());
  info.Set("blasKernel", blas::core_name());
  info.Set("memoryLimit", memory_limit());
  return info;
}

Napi::Value limit_memory(const Arguments& arguments) {
  set_memory_limit(arguments.number("bytes"), arguments.flag("initial"));
  return arguments.env().Undefined();
}

Napi::Value check_memory(const Arguments& arguments) {
  require_memory(arguments.number("doubles"));
  return arguments.env().Undefined();
}

/// Every matrix arrives transposed, and (A B)' = B' A'.
Napi::Value multiply(const Arguments& arguments) {
  const auto form = [&](const char* name) {
    return arguments.flag(name) ? Transpose::yes : Transpose::no;
  };
  dense::multiply(foreground_job(), arguments.matrix_view("right"), form("transposeRight"),
                  arguments.matrix_view("left"), form("transposeLeft"),
                  arguments.matrix_view("result"));
  return arguments.env().Undefined();
}

Napi::Value cross_product(const Arguments& arguments) {
  const ConstMatrixView factor = arguments.matrix_view("factor");
  Matrix result(factor.rows(), factor.rows());
  dense::gram(foreground_job(), factor, Transpose::no, result);
  return to_js(arguments.env(), result);
}

Napi::Value covariance_root(const Arguments& arguments) {
  return to_js(arguments.env(),
               dense::semidefinite_cholesky(foreground_job(), arguments.matrix_view("matrix")));
}

Napi::Value fill_normal(const Arguments& arguments) {
  Random random(static_cast<std::uint64_t>(std::clamp(arguments.number("seed"), 0.0, 0x1p53)),
                arguments.index("stream"));
  for (double& value : arguments.vector_view("values")) {
    value = random.normal();
  }
  return arguments.env().Undefined();
}

const Export exported[] = {{"engineInfo", engine_info},     {"setMemoryLimit", limit_memory},
                           {"requireMemory", check_memory}, {"multiply", multiply},
                           {"crossProduct", cross_product}, {"covarianceRoot", covariance_root},
                           {"fillNormal", fill_normal}};

}  // namespace
}  // namespace lagwise::addon
