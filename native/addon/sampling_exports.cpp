#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "sampling/predict.hpp"
#include "sampling/standard_form.hpp"

namespace lagwise::addon {
namespace {

using namespace sampling;

constexpr const char* misfit = "The parts of a sampler's problem do not fit together.";

std::uint64_t read_seed(const Arguments& arguments) {
  return static_cast<std::uint64_t>(std::clamp(arguments.number("seed"), 0.0, 0x1p53));
}

Layout read_layout(const Arguments& arguments) {
  const Arguments own = arguments.object("layout");
  const Layout layout{own.index("series"), own.index("factors"), own.index("known"),
                      own.index("lags")};
  require(layout.series > 0 && layout.factors <= layout.series, misfit);
  return layout;
}

InverseGamma read_prior(const Arguments& arguments, const char* name) {
  const Arguments own = arguments.object(name);
  return {own.number("shape"), own.number("scale")};
}

Problem read_problem(const Arguments& arguments) {
  Problem problem{.layout = read_layout(arguments),
                  .data = arguments.matrix("data"),
                  .known = arguments.matrix("known"),
                  .priors = arguments.matrix("priors"),
                  .step_priors = arguments.matrix("stepPriors"),
                  .selection = static_cast<Selection>(arguments.index("selection")),
                  .spike = arguments.number("spike"),
                  .degrees = static_cast<Degrees>(arguments.index("degrees")),
                  .noise = read_prior(arguments, "noise"),
                  .factor = read_prior(arguments, "factor"),
                  .volatility = arguments.flag("volatility"),
                  .volatility_start = arguments.number("volatilityStart"),
                  .volatility_step_mean = arguments.number("volatilityStepMean"),
                  .volatility_step = read_prior(arguments, "volatilityStep"),
                  .collapse = arguments.flag("collapse")};
  const Layout& layout = problem.layout;
  const auto shaped = [&](const Matrix& part) {
    return part.rows() == layout.terms() && part.columns() == layout.series;
  };
  require(problem.data.rows() == layout.series && problem.known.rows() == layout.known &&
              problem.known.columns() >= 4 && problem.known.columns() <= problem.data.columns() &&
              shaped(problem.priors) &&
              (problem.step_priors.size() == 0 || shaped(problem.step_priors)),
          misfit);
  return problem;
}

Draws read_draws(const Arguments& arguments, const Layout& layout) {
  const Arguments own = arguments.object("draws");
  Draws draws{.coefficients = own.matrix("coefficients"),
              .steps = own.matrix("steps"),
              .variances = own.matrix("variances"),
              .volatility_steps = own.matrix("volatilitySteps"),
              .factors = own.matrix("factors"),
              .degrees = {}};
  const auto has = [&](const Matrix& part, Index rows) {
    return part.rows() == rows && part.columns() == draws.coefficients.columns();
  };
  const Index cells = layout.terms() * layout.series;
  require(draws.coefficients.columns() > 0 && has(draws.coefficients, cells) &&
              (has(draws.steps, cells) || has(draws.steps, 0)) &&
              has(draws.variances, layout.width()) && has(draws.volatility_steps, layout.width()) &&
              has(draws.factors, layout.factors * layout.lags),
          misfit);
  return draws;
}

Napi::Object named(Napi::Env env,
                   std::initializer_list<std::pair<const char*, const Matrix*>> parts) {
  Napi::Object result = Napi::Object::New(env);
  for (const auto& [name, part] : parts) {
    result.Set(name, to_js(env, *part));
  }
  return result;
}

Napi::Value sample_chains(const Arguments& arguments) {
  const Plan plan{arguments.index("chains"), arguments.index("burnIn"), arguments.index("sweeps"),
                  arguments.index("kept"), read_seed(arguments)};
  require(plan.kept > 0 && plan.kept <= plan.sweeps, misfit);
  return start_job(
      arguments,
      [problem = read_problem(arguments), plan](Job& job) { return sample(job, problem, plan); },
      [](Napi::Env env, const Sampled& sampled) {
        const auto& [draws, averages] = sampled;
        return named(env, {{"coefficients", &draws.coefficients},
                           {"steps", &draws.steps},
                           {"variances", &draws.variances},
                           {"volatilitySteps", &draws.volatility_steps},
                           {"factors", &draws.factors},
                           {"degrees", &draws.degrees},
                           {"included", &averages.included},
                           {"positive", &averages.positive},
                           {"degreeShares", &averages.degrees},
                           {"changes", &averages.changes},
                           {"innovations", &averages.innovations},
                           {"deviations", &averages.deviations},
                           {"paths", &averages.paths}});
      });
}

auto forms_kernel(const Arguments& arguments) {
  const Layout layout = read_layout(arguments);
  const Index ar_lags = arguments.index("lags");
  require(ar_lags <= layout.lags, misfit);
  return [layout, draws = read_draws(arguments, layout), ar_lags,
          ma_lags = arguments.index("maLags")](const Job& job) {
    return standard_forms(job, layout, draws, ar_lags, ma_lags);
  };
}

Napi::Value convert_forms(Napi::Env env, const StandardForms& forms) {
  return named(env, {{"known", &forms.known},
                     {"ar", &forms.ar},
                     {"ma", &forms.ma},
                     {"sigma", &forms.sigma},
                     {"radius", &forms.radius}});
}

Napi::Value forms_job(const Arguments& arguments) {
  return start_job(arguments, forms_kernel(arguments), convert_forms);
}

Napi::Value forms_now(const Arguments& arguments) {
  return convert_forms(arguments.env(), forms_kernel(arguments)(foreground_job()));
}

Napi::Value predict_draws(const Arguments& arguments) {
  const Layout layout = read_layout(arguments);
  const Future future{arguments.matrix("data"),   arguments.matrix("known"),
                      arguments.matrix("filter"), arguments.flag("joint"),
                      read_seed(arguments),       arguments.index("paths")};
  const Index seen = future.data.columns() - layout.lags;
  require(future.data.rows() == layout.series && future.known.rows() == layout.known && seen >= 0 &&
              future.known.columns() >= seen && future.filter.columns() == layout.series,
          misfit);
  const Predictive found = predict(foreground_job(), layout, read_draws(arguments, layout), future);
  return named(arguments.env(),
               {{"means", &found.means}, {"variances", &found.variances}, {"roots", &found.roots}});
}

Napi::Value density(const Arguments& arguments) {
  const ConstMatrixView effects = arguments.matrix_view("effects");
  require(effects.rows() > 0, misfit);
  return Napi::Number::New(arguments.env(),
                           moving_average_density(effects, arguments.matrix("errors")));
}

const Export exported[] = {{"sampleChains", sample_chains},
                           {"standardFormsJob", forms_job},
                           {"standardForms", forms_now},
                           {"predictDraws", predict_draws},
                           {"movingAverageDensity", density}};

}  // namespace
}  // namespace lagwise::addon
