#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "core/least_squares.hpp"
#include "varma/assignment.hpp"
#include "volatility/garch.hpp"
#include "volatility/rotation.hpp"

namespace lagwise::addon {
namespace {

using namespace volatility;

/// The enumerator at the position that the field's text has among `names`.
template <class Choice>
Choice read_choice(const Arguments& arguments, const char* field,
                   std::initializer_list<const char*> names) {
  const auto* found = std::find(names.begin(), names.end(), arguments.text(field));
  require(found != names.end(), "An option has an unknown value.");
  return static_cast<Choice>(found - names.begin());
}

template <class Fit>
Napi::Object describe_search(Napi::Env env, const Fit& fit) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("point", to_js(env, fit.point));
  result.Set("value", fit.value);
  result.Set("iterations", static_cast<double>(fit.iterations));
  result.Set("converged", fit.converged);
  return result;
}

GarchSettings read_garch(const Arguments& settings) {
  return {settings.index("archLags"),
          settings.index("garchLags"),
          settings.flag("asymmetric"),
          settings.text("presample") == "zero",
          read_choice<Loss>(
              settings, "method",
              {"gaussian", "t", "lad", "huber", "mu", "cauchy", "exponential", "density", "rank"}),
          settings.number("tuning"),
          settings.number("factor"),
          settings.vector("knots"),
          settings.vector("table"),
          settings.flag("oneStep"),
          settings.number("tolerance"),
          settings.index("maxIterations")};
}

Napi::Value garch(const Arguments& arguments) {
  return start_job(
      arguments,
      [data = transposed(arguments.matrix_view("data")),
       settings = read_garch(arguments.object("settings"))](Job& job) {
        return fit_garch(job, data, settings);
      },
      [](Napi::Env env, const std::vector<GarchFit>& fits) {
        return to_js_array(env, fits, [&](const GarchFit& fit) {
          Napi::Object result = describe_search(env, fit);
          result.Set("covariance", to_js(env, fit.covariance.values()));
          result.Set("rho", fit.rho);
          return result;
        });
      });
}

Napi::Value bootstrap(const Arguments& arguments) {
  const GarchBootstrap scheme{
      read_choice<Weights>(arguments, "weights", {"multinomial", "exponential", "uniform"}),
      arguments.flag("weightedRanks"), arguments.index("draws"),
      static_cast<std::uint64_t>(std::clamp(arguments.number("seed"), 0.0, 0x1p53))};
  return start_job(
      arguments,
      [data = transposed(arguments.matrix_view("data")), points = arguments.matrix("points"),
       settings = read_garch(arguments.object("settings")),
       scheme](Job& job) { return bootstrap_garch(job, data, points, settings, scheme); },
      [](Napi::Env env, const Matrix& replicates) { return to_js(env, replicates); });
}

struct CovarianceProblem {
  std::string kind;
  Matrix data;
  Matrix initial;
  /// A decay for each series, or diagonal BEKK matrices.
  bool diagonal = false;
  CorrelationModel correlation;

  [[nodiscard]] std::unique_ptr<Likelihood> likelihood(const Job& job) const {
    if (kind == "correlation") {
      return correlation_likelihood(job, data, correlation);
    }
    return (kind == "ewma" ? ewma_likelihood : bekk_likelihood)(job, data, initial, diagonal);
  }
};

CovarianceProblem read_problem(const Arguments& arguments) {
  CovarianceProblem problem;
  problem.kind = arguments.text("kind");
  problem.data = arguments.matrix("data");
  if (problem.kind == "correlation") {
    problem.correlation = {arguments.vector("target"),        arguments.matrix("drivers"),
                           arguments.index("first"),          arguments.flag("angles"),
                           arguments.flag("estimatesTarget"), arguments.flag("estimatesDf")};
  } else {
    problem.initial = arguments.matrix("initial");
    problem.diagonal = arguments.flag("diagonal");
  }
  return problem;
}

Napi::Value maximum(const Arguments& arguments) {
  return start_job(
      arguments,
      [problem = read_problem(arguments.object("problem")), starts = arguments.matrix("starts"),
       tolerance = arguments.number("tolerance"),
       limit = arguments.index("maxIterations")](Job& job) {
        std::vector<Maximum> found(starts.columns());
        const auto search = [&](Index start, int /*seat*/) {
          found[start] = maximize(job, *problem.likelihood(job), problem.data.columns(),
                                  starts.column(start), tolerance, limit);
          job.advance();
        };
        job.set_total(starts.columns());
        // A lone search keeps the threads for its own loops.
        if (starts.columns() == 1) {
          search(0, 0);
        } else {
          job.parallel_for(starts.columns(), search);
        }
        return found;
      },
      [](Napi::Env env, const std::vector<Maximum>& found) {
        return to_js_array(env, found,
                           [&](const Maximum& one) { return describe_search(env, one); });
      });
}

Napi::Value errors(const Arguments& arguments) {
  return start_job(
      arguments,
      [problem = read_problem(arguments.object("problem")),
       point = arguments.vector("point")](Job& job) {
        return sandwich_errors(job, *problem.likelihood(job), problem.data.columns(), point);
      },
      [](Napi::Env env, const Vector& found) { return to_js(env, found); });
}

Napi::Value rotation(const Arguments& arguments) {
  const RotationSettings settings{
      read_choice<Contrast>(arguments, "method", {"ica", "likelihood", "least-squares", "doc"}),
      arguments.index("lags"), arguments.number("threshold"), arguments.number("tolerance"),
      arguments.index("maxIterations")};
  return start_job(
      arguments,
      [white = transposed(arguments.matrix_view("white")), settings](Job& job) {
        return rotate(job, white, settings);
      },
      describe_search<Maximum>);
}

/// `points` holds several samples side by side, each with as many points as there are sites.
Napi::Value assignment(const Arguments& arguments) {
  return start_job(
      arguments,
      [points = arguments.matrix("points"), sites = arguments.matrix("sites"),
       prices = arguments.vector("prices")](Job& job) {
        const Index count = sites.columns();
        require(count > 0 && points.columns() % count == 0, "Each sample must fill the sites.");
        std::vector<varma::Assignment> found(points.columns() / count);
        job.set_total(std::ssize(found));
        job.parallel_for(std::ssize(found), [&](Index sample, int /*seat*/) {
          const ConstMatrixView own = points.view().column_range(sample * count, count);
          found[sample] = varma::assign_points(job, own, sites, prices);
          job.advance();
        });
        return found;
      },
      [](Napi::Env env, const std::vector<varma::Assignment>& found) {
        return to_js_array(env, found, [&](const varma::Assignment& one) {
          Napi::Object result = Napi::Object::New(env);
          result.Set("sites", to_js(env, one.sites));
          result.Set("prices", to_js(env, one.prices));
          return result;
        });
      });
}

const Export exported[] = {
    {"fitGarch", garch},          {"bootstrapGarch", bootstrap},  {"maximizeCovariance", maximum},
    {"covarianceErrors", errors}, {"rotateComponents", rotation}, {"assignPoints", assignment}};

}  // namespace
}  // namespace lagwise::addon
