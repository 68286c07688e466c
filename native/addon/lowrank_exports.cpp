#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "core/least_squares.hpp"
#include "lowrank/cp_regression.hpp"
#include "lowrank/multistart.hpp"
#include "lowrank/nuclear.hpp"
#include "lowrank/segmentation.hpp"
#include "lowrank/shorr.hpp"

namespace lagwise::addon {
namespace {

using namespace lowrank;
using namespace tensor;

StopRule read_stop(const Arguments& arguments) {
  return {arguments.number("tolerance"), arguments.index("maxIterations")};
}

std::uint64_t read_seed(const Arguments& arguments) {
  return static_cast<std::uint64_t>(arguments.number("seed"));
}

Tensor read_tensor(const Arguments& tensor) {
  return {tensor.indexes("shape"), tensor.vector("values")};
}

Tucker read_tucker(const Arguments& tucker) {
  Tucker result{read_tensor(tucker.object("core")), {}};
  for (const Arguments& factor : tucker.objects("factors")) {
    result.factors.push_back(factor.matrix("columns"));
  }
  return result;
}

Napi::Value write_vectors(Napi::Env env, const std::vector<Vector>& vectors) {
  return to_js_array(env, vectors, [&](const Vector& values) { return to_js(env, values); });
}

Napi::Value write_tensor(Napi::Env env, const Tensor& tensor) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("shape", to_js_array(env, tensor.shape,
                                  [&](Index size) { return Napi::Number::New(env, size); }));
  result.Set("values", to_js(env, tensor.values));
  return result;
}

Napi::Value write_tucker(Napi::Env env, const Tucker& tucker) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("core", write_tensor(env, tucker.core));
  result.Set("factors", to_js_array(env, tucker.factors,
                                    [&](const Matrix& factor) { return to_js(env, factor); }));
  return result;
}

Napi::Value write_components(Napi::Env env, const Cp& components) {
  return to_js_array(env, components, [&](const Component& component) {
    Napi::Object result = Napi::Object::New(env);
    result.Set("weight", component.weight);
    result.Set("loadings", write_vectors(env, component.loadings));
    return result;
  });
}

Napi::Object write_progress(Napi::Env env, const Progress& progress) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("converged", progress.converged);
  result.Set("iterations", progress.iterations);
  result.Set("losses", to_js(env, progress.losses));
  return result;
}

Napi::Value multiply_mode(const Arguments& arguments) {
  return write_tensor(arguments.env(),
                      mode_product(read_tensor(arguments.object("tensor")), arguments.index("mode"),
                                   arguments.matrix_view("matrix"), Transpose::yes));
}

Napi::Value unfold_mode(const Arguments& arguments) {
  return to_js(arguments.env(),
               unfold(read_tensor(arguments.object("tensor")), arguments.index("mode")));
}

Napi::Value decompose_tucker(const Arguments& arguments) {
  return start_job(
      arguments,
      [tensor = read_tensor(arguments.object("tensor")),
       ranks = arguments.indexes("ranks")](Job& /*job*/) { return hosvd(tensor, ranks); },
      [](Napi::Env env, const Hosvd& found) -> Napi::Value {
        auto result = write_tucker(env, found.tucker).As<Napi::Object>();
        result.Set("spectra", write_vectors(env, found.spectra));
        return result;
      });
}

Napi::Value decompose_cp(const Arguments& arguments) {
  return start_job(
      arguments,
      [tensor = read_tensor(arguments.object("tensor")), rank = arguments.index("rank"),
       seed = read_seed(arguments), stop = read_stop(arguments)](Job& job) {
        Random random(seed);
        const Contraction dense = [&](Loadings loadings, Index mode) {
          const Matrix result = contract(as_const_column(tensor.values), loadings, mode);
          return Vector(result.values().begin(), result.values().end());
        };
        return cp_als(job, tensor.shape, dense, rank, random, stop.tolerance, stop.max_iterations);
      },
      write_components);
}

Napi::Value profiles(const Arguments& arguments) {
  ProfileRequest request{{},
                         arguments.index("presample"),
                         arguments.flag("centre"),
                         arguments.index("starts"),
                         read_seed(arguments),
                         read_stop(arguments)};
  for (const Arguments& item : arguments.objects("structures")) {
    request.structures.push_back(
        {{item.index("lags"), item.index("mixtures"), item.index("realRoots"),
          item.index("complexRoots"), item.number("maxRoot")},
         item.index("responseRank"),
         item.index("predictorRank"),
         item.number("ridge")});
  }
  return start_job(
      arguments,
      [data = arguments.matrix("data"), request](Job& job) {
        return minimize_profiles(job, data, request);
      },
      [](Napi::Env env, const std::vector<std::vector<LocalMinimum>>& all) {
        return to_js_array(env, all, [&](const std::vector<LocalMinimum>& minima) {
          return to_js_array(env, minima, [&](const LocalMinimum& minimum) {
            Napi::Object result = write_progress(env, minimum.progress);
            result.Set("weights", write_tucker(env, minimum.weights));
            result.Set("roots", to_js(env, minimum.roots));
            result.Set("loss", minimum.loss);
            return result;
          });
        });
      });
}

Napi::Value nuclear(const Arguments& arguments) {
  const NuclearRequest request{arguments.index("lags"), arguments.flag("centre"),
                               arguments.flag("bothModes"), arguments.vector("lambdas"),
                               read_stop(arguments)};
  return start_job(
      arguments,
      [data = arguments.matrix("data"), request](Job& job) {
        return nuclear_path(job, data, request);
      },
      [](Napi::Env env, const std::vector<NuclearFit>& fits) {
        return to_js_array(env, fits, [&](const NuclearFit& fit) {
          Napi::Object result = write_progress(env, fit.progress);
          result.Set("left", to_js(env, fit.left));
          result.Set("right", to_js(env, fit.right));
          return result;
        });
      });
}

Napi::Value shorr(const Arguments& arguments) {
  ShorrRequest request{
      arguments.flag("centre"), arguments.number("ridge"), {}, {}, read_stop(arguments)};
  for (const Arguments& item : arguments.objects("penalties")) {
    request.penalties.push_back(
        {item.number("joint"), item.flag("onLags"), item.vector("separate")});
  }
  for (const Arguments& item : arguments.objects("starts")) {
    request.starts.push_back(read_tucker(item));
  }
  return start_job(
      arguments,
      [data = arguments.matrix("data"), request](Job& job) {
        return shorr_path(job, data, request);
      },
      [](Napi::Env env, const std::vector<ShorrFit>& fits) {
        return to_js_array(env, fits, [&](const ShorrFit& fit) {
          Napi::Object result = write_progress(env, fit.progress);
          result.Set("weights", write_tucker(env, fit.weights));
          result.Set("loss", fit.loss);
          result.Set("violation", fit.violation);
          return result;
        });
      });
}

Napi::Value regress_cp(const Arguments& arguments) {
  CpRequest request{arguments.matrix("responses"),
                    arguments.matrix("predictors"),
                    arguments.indexes("shape"),
                    arguments.index("responseModes"),
                    arguments.has("pilot") ? arguments.vector("pilot") : Vector(),
                    {},
                    arguments.index("starts"),
                    read_seed(arguments),
                    read_stop(arguments)};
  for (const Arguments& item : arguments.objects("candidates")) {
    request.candidates.push_back(
        {item.index("rank"), item.indexes("limits"), item.number("ridge")});
  }
  return start_job(
      arguments, [request = std::move(request)](Job& job) { return cp_regression(job, request); },
      [](Napi::Env env, const std::vector<CpFit>& fits) {
        return to_js_array(env, fits, [&](const CpFit& fit) {
          Napi::Object result = write_progress(env, fit.progress);
          result.Set("components", write_components(env, fit.components));
          result.Set("loss", fit.loss);
          return result;
        });
      });
}

Napi::Value find_serial_axes(const Arguments& arguments) {
  return start_job(
      arguments,
      [centred = arguments.matrix("centred"), forward = arguments.matrix("forward"),
       lags = arguments.index("lags"), level = arguments.number("level")](Job& job) {
        return serial_axes(job, centred, forward, lags, level);
      },
      [](Napi::Env env, const SymmetricEigen& axes) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("values", to_js(env, axes.values));
        result.Set("vectors", to_js(env, transposed(axes.vectors)));
        return result;
      });
}

Napi::Value filter(const Arguments& arguments) {
  const FilterRequest request{arguments.flag("absolute"), arguments.index("longest"),
                              arguments.index("lags")};
  return start_job(
      arguments,
      [centred = arguments.matrix("centred"), forward = arguments.matrix("forward"),
       request](Job& job) { return filter_components(job, centred, forward, request); },
      [wanted = arguments.flag("residuals")](Napi::Env env, const FilteredComponents& found) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("unit", wanted ? to_js(env, found.unit) : to_js(env, Matrix()));
        result.Set("largest", to_js(env, found.largest));
        return result;
      });
}

Napi::Value rank(const Arguments& arguments) {
  const std::vector<RankedPair> pairs = rank_pairs(arguments.matrix_view("matrix"));
  auto positions = Napi::Uint32Array::New(arguments.env(), pairs.size());
  auto strengths = Napi::Float64Array::New(arguments.env(), pairs.size());
  std::ranges::transform(pairs, positions.Data(), &RankedPair::position);
  std::ranges::transform(pairs, strengths.Data(), &RankedPair::strength);
  Napi::Object result = Napi::Object::New(arguments.env());
  result.Set("positions", positions);
  result.Set("strengths", strengths);
  return result;
}

const Export exported[] = {{"modeProduct", multiply_mode},
                           {"unfoldTensor", unfold_mode},
                           {"hosvd", decompose_tucker},
                           {"cpAls", decompose_cp},
                           {"minimizeProfiles", profiles},
                           {"nuclearPath", nuclear},
                           {"shorrPath", shorr},
                           {"cpRegression", regress_cp},
                           {"serialAxes", find_serial_axes},
                           {"filterComponents", filter},
                           {"sortPairs", rank}};

}  // namespace
}  // namespace lagwise::addon
