#include <initializer_list>
#include <utility>

#include "addon/async_job.hpp"
#include "addon/exports.hpp"
#include "core/least_squares.hpp"
#include "varma/estimate.hpp"
#include "varma/moments.hpp"
#include "varma/units.hpp"

namespace lagwise::addon {
namespace {

using namespace varma;

template <class Value>
using Names = std::initializer_list<std::pair<const char*, Value>>;

const Names<Route> routes{{"auto", Route::automatic},
                          {"mauricio", Route::mauricio},
                          {"kalman", Route::kalman},
                          {"woodbury", Route::woodbury}};
const Names<Method> methods{{"exact", Method::exact},
                            {"conditional", Method::conditional},
                            {"em", Method::em},
                            {"hannan-rissanen", Method::hannan_rissanen},
                            {"iols", Method::iols},
                            {"dufour-jouini", Method::dufour_jouini},
                            {"hannan-kavalieris", Method::hannan_kavalieris},
                            {"koreisha-pukkila", Method::koreisha_pukkila}};
const Names<Curvature> curvatures{{"observed", Curvature::observed},
                                  {"expected", Curvature::expected},
                                  {"outer-product", Curvature::outer_product},
                                  {"known-shocks", Curvature::known_shocks}};
const Names<lbfgs::Stop> stops{{"converged", lbfgs::Stop::converged},
                               {"iteration-limit", lbfgs::Stop::iteration_limit},
                               {"stalled", lbfgs::Stop::stalled}};

template <class Value>
Value named(Names<Value> names, const std::string& name) {
  const auto found =
      std::find_if(names.begin(), names.end(), [&](auto entry) { return name == entry.first; });
  require(found != names.end(), "There is no such choice.");
  return found->second;
}

template <class Value>
const char* name_of(Names<Value> names, Value value) {
  return std::find_if(names.begin(), names.end(), [&](auto entry) { return value == entry.second; })
      ->first;
}

/// `parameters` holds [A B sigma] column by column, for `series` series and `lags` AR lags.
Process read_process(const Arguments& arguments) {
  const VectorView values = arguments.vector_view("parameters");
  const Index series = arguments.index("series");
  const Index ar_columns = arguments.index("lags") * series;
  require(series > 0 && std::ssize(values) % (series * series) == 0 &&
              std::ssize(values) / series >= ar_columns + series && all_finite(values),
          "The parameters must be finite square matrices.");
  const ConstMatrixView all(values.data(), series, std::ssize(values) / series);
  const Index ma_columns = all.columns() - ar_columns - series;
  return {Matrix(all.column_range(0, ar_columns)), Matrix(all.column_range(ar_columns, ma_columns)),
          Matrix(all.column_range(ar_columns + ma_columns, series))};
}

/// A process and its data, in standard units.
struct Standardized {
  explicit Standardized(const Arguments& arguments)
      : process(read_process(arguments)), units(process.sigma), sample(arguments.matrix("data")) {
    const VectorView mean = arguments.vector_view("mean");
    require(sample.values.rows() == process.series() && std::ssize(mean) == process.series(),
            "The data do not fit the process.");
    for (Index time = 0; time < sample.length(); ++time) {
      add_scaled(sample.values.column(time), -1, mean);
    }
    sample.clear_gaps();
    units.convert(sample.values, -1);
    units.standardize(process);
  }

  Process process;
  Units units;
  Sample sample;
};

/// Returns the route, and writes the value to `result`; then, if there is room, the derivatives in
/// the mean and in `parameters`. One array costs far less to cross than an object of them.
Napi::Value log_likelihood(const Arguments& arguments) {
  const Standardized input(arguments);
  const auto& [process, units, sample] = input;
  VectorView result = arguments.vector_view("result");
  const bool differentiate = result.size() > 1;
  require(std::ssize(result) == (differentiate ? 1 + process.series() + process.ar.size() +
                                                     process.ma.size() + process.sigma.size()
                                               : 1),
          "The result has the wrong length.");
  Likelihood likelihood(named(routes, arguments.text("route")), arguments.number("tolerance"));
  Gradient gradient;
  const std::optional<double> value =
      likelihood.evaluate(process, sample, differentiate ? &gradient : nullptr);
  if (!value) {
    throw_failure(process, likelihood.route());
  }
  result[0] = *value - units.log_jacobian(sample);
  if (differentiate) {
    Matrix mean(process.series(), 1);
    for (Index time = 0; time < sample.length(); ++time) {
      add_scaled(mean.values(), 1, gradient.means.column(time));
    }
    units.convert(mean, -1);
    units.standardize(gradient);
    result = result.subspan(1);
    for (const Matrix* part : {&mean, &gradient.ar, &gradient.ma, &gradient.sigma}) {
      assign(result.first(part->size()), part->values());
      result = result.subspan(part->size());
    }
  }
  return Napi::String::New(arguments.env(), name_of(routes, likelihood.route()));
}

Napi::Value filter(const Arguments& arguments) {
  const Standardized input(arguments);
  const bool smooth = arguments.flag("smooth");
  Kalman kalman;
  if (!Whitening().prepare(input.process) || !kalman.filter(input.process, input.sample, smooth)) {
    throw_failure(input.process, Route::kalman);
  }
  Napi::Object result = Napi::Object::New(arguments.env());
  const auto put = [&](const char* name, Matrix matrix, int power) {
    for (int round = 0; round < power; ++round) {
      input.units.convert(matrix, 1);
    }
    result.Set(name, to_js(arguments.env(), matrix));
  };
  Carry carry = kalman.carry();
  put("predictions", kalman.predictions(), 1);
  put("carry", std::move(carry.mean), 1);
  put("carryRoot", std::move(carry.root), 1);
  if (smooth) {
    Smoothed smoothed = kalman.smooth();
    put("values", std::move(smoothed.values), 1);
    put("variances", std::move(smoothed.variances), 2);
    put("shocks", std::move(smoothed.shocks), 1);
  }
  return result;
}

Napi::Value moments(const Arguments& arguments) {
  Process process = read_process(arguments);
  const Units units(process.sigma);
  units.standardize(process);
  std::optional<Matrix> result = autocovariances(process, arguments.index("count"));
  if (!Whitening().prepare(process) || !result) {
    throw_failure(process, Route::automatic);
  }
  units.convert(*result, 1, 1);
  return to_js(arguments.env(), transposed(*result));
}

ParameterMap read_map(const Arguments& map) {
  Layout layout;
  const std::vector<Index> widths = map.indexes("widths");
  require(widths.size() == 8, "A layout has eight terms.");
  Index first = 0;
  auto width = widths.begin();
  for (Term* term : {&layout.ar, &layout.ma, &layout.inputs, &layout.seasonal_ar,
                     &layout.seasonal_ma, &layout.lag_zero, &layout.levels, &layout.covariance}) {
    *term = {first, *width++};
    first = term->end();
  }
  layout.period = map.index("period");
  layout.orthogonal = map.flag("orthogonal");
  layout.seasonal_first = map.flag("seasonalFirst");
  const MatrixView rows = map.matrix_view("links");
  require(rows.rows() == 4, "A link has four numbers.");
  std::vector<Link> links;
  for (Index index = 0; index < rows.columns(); ++index) {
    const auto field = [&](Index at) { return static_cast<Index>(rows(at, index)); };
    links.push_back({field(0), field(1), field(2), rows(3, index)});
  }
  return {layout, transposed(map.matrix_view("offset")), std::move(links), map.index("size")};
}

Request read_request(const Arguments& arguments) {
  Request request;
  request.method = named(methods, arguments.text("method"));
  request.rule = {arguments.number("tolerance"), arguments.index("maxIterations")};
  request.starts = arguments.index("starts");
  request.seed = static_cast<std::uint64_t>(arguments.number("seed"));
  if (arguments.has("start")) {
    request.start = transposed(arguments.matrix_view("start"));
  }
  request.sandwich = arguments.has("information") && arguments.text("information") == "sandwich";
  if (arguments.has("information") && !request.sandwich) {
    request.curvature = named(curvatures, arguments.text("information"));
  }
  const Arguments em = arguments.object("em");
  if (em.has("noise")) {
    request.em.noise = em.number("noise");
  }
  if (em.has("backcast")) {
    request.em.backcast = em.index("backcast");
  }
  request.finish = em.has("finish") && em.flag("finish");
  if (arguments.has("iols")) {
    const Arguments iols = arguments.object("iols");
    request.iols.damping = iols.number("damping");
    request.iols.fallback = iols.flag("fallback");
    if (iols.has("bandwidth")) {
      request.iols.bandwidth = iols.index("bandwidth");
    }
  }
  return request;
}

Napi::Value write_estimate(Napi::Env env, const Estimate& estimate) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("table", to_js(env, transposed(estimate.table)));
  result.Set("ar", to_js(env, transposed(estimate.process.ar)));
  result.Set("ma", to_js(env, transposed(estimate.process.ma)));
  result.Set("sigma", to_js(env, estimate.process.sigma));
  result.Set("logLikelihood", estimate.log_likelihood);
  result.Set("objective", estimate.summit.value);
  result.Set("startValues", to_js(env, estimate.start_values));
  result.Set("history", to_js(env, estimate.summit.history));
  result.Set("rate", estimate.summit.rate);
  result.Set("repaired", estimate.summit.repaired);
  result.Set("fellBack", estimate.summit.fell_back);
  result.Set("contraction", estimate.summit.contraction);
  result.Set("gradient", to_js(env, transposed(estimate.summit.gradient)));
  result.Set("reason", name_of(stops, estimate.summit.stop));
  result.Set("iterations", estimate.summit.iterations);
  result.Set("evaluations", estimate.summit.evaluations);
  result.Set("arRadius", estimate.ar_radius);
  result.Set("maRadius", estimate.ma_radius);
  result.Set("nearlyCancels", estimate.nearly_cancels);
  if (estimate.uncertainty) {
    Napi::Object errors = Napi::Object::New(env);
    errors.Set("table", to_js(env, transposed(estimate.uncertainty->table)));
    errors.Set("sigma", to_js(env, estimate.uncertainty->sigma));
    errors.Set("meanCovariance", to_js(env, estimate.uncertainty->mean_covariance));
    result.Set("errors", errors);
  }
  return result;
}

Napi::Value fit(const Arguments& arguments) {
  return start_job(
      arguments,
      [problem = Problem{Sample(arguments.matrix("data")), arguments.matrix("levels"),
                         arguments.matrix("inputs"), read_map(arguments.object("map")),
                         arguments.vector("origin"), arguments.vector("presample"),
                         arguments.index("longLags")},
       request = read_request(arguments)](Job& job) { return estimate(job, problem, request); },
      write_estimate);
}

const Export exported[] = {{"varmaLogLikelihood", log_likelihood},
                           {"varmaFilter", filter},
                           {"varmaAutocovariances", moments},
                           {"varmaEstimate", fit}};

}  // namespace
}  // namespace lagwise::addon
