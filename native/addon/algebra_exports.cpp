#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "core/blas.hpp"
#include "core/least_squares.hpp"
#include "core/spectral.hpp"

namespace lagwise::addon {
namespace {

/// A copy of a TypeScript matrix with the same rows and columns here as there.
Matrix upright(const Arguments& arguments, const char* name) {
  return transposed(arguments.matrix_view(name));
}

Napi::Value write_upright(Napi::Env env, const Matrix& matrix) {
  return to_js(env, transposed(matrix));
}

Napi::Value factor(const Arguments& arguments) {
  Matrix matrix = upright(arguments, "matrix");
  return to_js(arguments.env(), triangular_factor(foreground_job(), matrix));
}

Napi::Value factor_job(const Arguments& arguments) {
  return start_job(
      arguments,
      [source = arguments.matrix("matrix")](Job& job) {
        Matrix matrix = transposed(source);
        return triangular_factor(job, matrix);
      },
      [](Napi::Env env, const Matrix& lower) { return to_js(env, lower); });
}

Napi::Value regress(const Arguments& arguments) {
  const Napi::Env env = arguments.env();
  Matrix joined = upright(arguments, "joined");
  const LeastSquares fit = least_squares(foreground_job(), joined, arguments.index("regressors"));
  Napi::Object result = Napi::Object::New(env);
  result.Set("coefficients", write_upright(env, fit.coefficients));
  result.Set("dependent", to_js_array(env, fit.dependent,
                                      [&](Index index) { return Napi::Number::New(env, index); }));
  return result;
}

/// R and X arrive transposed, and (R^-1 X)' = X' (R')^-1.
Napi::Value solve_upper(const Arguments& arguments) {
  blas::solve_triangular(arguments.matrix_view("upper"),
                         arguments.flag("onRight") ? blas::Side::left : blas::Side::right,
                         arguments.flag("transpose") ? blas::Transpose::yes : blas::Transpose::no,
                         arguments.matrix_view("values"));
  return arguments.env().Undefined();
}

Napi::Value solve(const Arguments& arguments) {
  Matrix matrix = upright(arguments, "matrix");
  Matrix values = upright(arguments, "values");
  Napi::Object result = Napi::Object::New(arguments.env());
  result.Set("logDeterminant", solve_square(matrix, values));
  result.Set("solution", write_upright(arguments.env(), values));
  return result;
}

Napi::Value eigen(const Arguments& arguments) {
  const auto [values, vectors] = symmetric_eigen(arguments.matrix_view("matrix"));
  Napi::Object result = Napi::Object::New(arguments.env());
  result.Set("values", to_js(arguments.env(), values));
  result.Set("vectors", write_upright(arguments.env(), vectors));
  return result;
}

Napi::Value general_eigenvalues(const Arguments& arguments) {
  Matrix matrix = arguments.matrix("matrix");
  return to_js_array(arguments.env(), blas::eigenvalues(matrix), [&](std::complex<double> value) {
    Napi::Object result = Napi::Object::New(arguments.env());
    result.Set("real", value.real());
    result.Set("imaginary", value.imag());
    result.Set("modulus", std::abs(value));
    return result;
  });
}

Napi::Value svd(const Arguments& arguments) {
  const auto [left, values, right] = singular_values(upright(arguments, "matrix"));
  Napi::Object result = Napi::Object::New(arguments.env());
  result.Set("left", write_upright(arguments.env(), left));
  result.Set("values", to_js(arguments.env(), values));
  result.Set("right", write_upright(arguments.env(), right));
  return result;
}

const Export exported[] = {{"triangularFactor", factor},
                           {"triangularFactorJob", factor_job},
                           {"leastSquares", regress},
                           {"solveUpper", solve_upper},
                           {"solveSquare", solve},
                           {"symmetricEigen", eigen},
                           {"generalEigenvalues", general_eigenvalues},
                           {"singularValues", svd}};

}  // namespace
}  // namespace lagwise::addon
