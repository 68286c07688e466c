#include "varma/start.hpp"

#include "core/random.hpp"
#include "varma/roots.hpp"

namespace lagwise::varma {
namespace {

constexpr double start_radius = 0.95;

/// Fills the rows of `term` in a design with lags step, 2 step, ... of `source`.
void put_lags(const Matrix& source, Term term, Index step, Matrix& design) {
  const Index series = source.rows();
  for (Index block = 0; block * series < term.count; ++block) {
    const Index lag = (block + 1) * step;
    if (lag < source.columns()) {
      const Index count = source.columns() - lag;
      copy(source.view().column_range(0, count),
           design.view().block(term.first + block * series, lag, series, count));
    }
  }
}

/// Regresses the data on the levels. Each pass fills the gaps from the last one's fit.
void fit_levels(const Problem& problem, Vector& point) {
  const Term term = problem.map.layout().levels;
  const Matrix gram = product(problem.levels, as_transposed(problem.levels));
  const Vector weights(problem.data.values.rows(), 1);
  for (int pass = 0; pass < (problem.data.gaps.empty() ? 1 : 5); ++pass) {
    const Matrix table = problem.map.table(point);
    Matrix cross = product(problem.less_levels(table).values, as_transposed(problem.levels));
    add_product(cross, term.of(table), gram);
    problem.map.regress(term, gram, cross, weights, point);
  }
}

/// The residuals of an autoregression of this order, with the inputs.
Matrix long_residuals(const Problem& problem, Sample sample, Index order) {
  const Term lags{0, order * sample.values.rows()};
  const Index inputs = problem.inputs.rows();
  Matrix design(lags.count + inputs, sample.length());
  put_lags(sample.values, lags, 1, design);
  copy(problem.inputs, design.view().block(lags.count, 0, inputs, sample.length()));
  const ConstMatrixView used = from_time(design, order);
  Matrix gram = product(used, as_transposed(used));
  add_to_diagonal(gram, 1e-8 * static_cast<double>(sample.length()));
  if (blas::cholesky(gram)) {
    Matrix slopes = product(used, as_transposed(from_time(sample.values, order)));
    blas::solve_cholesky(gram, slopes);
    add_product(sample.values, as_transposed(slopes), design, -1);
  }
  sample.clear_gaps();
  return std::move(sample.values);
}

}  // namespace

Matrix covariance(ConstMatrixView errors) {
  Matrix result = product(errors, as_transposed(errors), 1 / static_cast<double>(errors.columns()));
  if (Matrix root = result; !blas::cholesky(root)) {
    add_to_diagonal(result, 1e-10);
  }
  return result;
}

Matrix regressors(const Problem& problem, const Matrix& values, const Matrix& shocks, bool with_ar,
                  bool with_ma) {
  const Layout& layout = problem.map.layout();
  const Index length = values.columns();
  Matrix design(layout.regressors().count, length);
  copy(problem.inputs, design.view().block(layout.inputs.first, 0, layout.inputs.count, length));
  if (with_ar) {
    put_lags(values, layout.ar, 1, design);
    put_lags(values, layout.seasonal_ar, layout.period, design);
  }
  if (with_ma) {
    put_lags(shocks, layout.ma, 1, design);
    put_lags(shocks, layout.seasonal_ma, layout.period, design);
  }
  if (problem.map.has_lag_zero()) {
    const MatrixView target = design.view().block(layout.lag_zero.first, 0, values.rows(), length);
    copy(shocks, target);
    add(target, values, -1);
  }
  return design;
}

TwoStages hannan_rissanen(const Problem& problem, bool with_ar, bool with_ma) {
  const ParameterMap& map = problem.map;
  const Layout& layout = map.layout();
  const Index series = layout.series();
  const Index length = problem.data.length();
  Vector point(map.size());
  fit_levels(problem, point);
  Matrix table = map.table(point);
  Sample sample = problem.less_levels(table);
  const Process shape = map.process(table);

  const Term term = layout.regressors();
  Index first = shape.ar_order();
  Matrix shocks(series, 0);
  if ((with_ma && shape.ma_order() > 0) || map.has_lag_zero()) {
    const auto usual = static_cast<Index>(std::ceil(1.5 * std::log(static_cast<double>(length))));
    const Index wanted = std::max(
        {Index{1}, shape.ar_order() + shape.ma_order(), std::min(usual, length / (4 * series))});
    const Index order = problem.long_order > 0
                            ? problem.long_order
                            : std::min(wanted, std::max<Index>(1, length / (2 * series + 1)));
    shocks = long_residuals(problem, sample, order);
    first = std::max(first, std::min(order + shape.ma_order(), length / 4));
    if (layout.orthogonal && map.set_sigma(covariance(shocks), table)) {
      blas::solve_triangular(map.impact(table), blas::Side::left, blas::Transpose::no, shocks);
    }
  }
  Matrix design = regressors(problem, sample.values, shocks, with_ar, with_ma);

  const ConstMatrixView used = from_time(design, first);
  Matrix gram = product(used, as_transposed(used));
  if (shape.ma_order() > 0) {
    add_to_diagonal(gram, 1e-6 * static_cast<double>(length));
  }
  map.regress(term, gram, product(from_time(sample.values, first), as_transposed(used)),
              Vector(series, 1), point);
  table = map.table(point);
  Sample errors = sample;
  add_product(errors.values, term.of(table), design, -1);
  errors.clear_gaps();
  Matrix sigma = covariance(from_time(errors.values, first));
  scale(sigma.values(), static_cast<double>(sample.values.size()) /
                            static_cast<double>(std::max<Index>(sample.observed(), 1)));
  if (map.set_sigma(std::move(sigma), table)) {
    point = map.point(table);
  }
  return {std::move(point), std::move(sample.values), std::move(shocks), std::move(design), first};
}

Vector starting_point(const Problem& problem, Index index, std::uint64_t seed) {
  const ParameterMap& map = problem.map;
  const Layout& layout = map.layout();
  const Index series = layout.series();
  const bool has_ar = layout.ar.count + layout.seasonal_ar.count > 0;
  const bool has_ma = layout.ma.count + layout.seasonal_ma.count > 0;
  const bool mixed = has_ar && has_ma;
  Vector point = hannan_rissanen(problem, !mixed || index != 2, !mixed || index != 1).point;
  if (index > (mixed ? 2 : 0)) {
    // A factor that both parts share leaves the fit much as it is, and moves along the ridge that
    // joins a mixed model's modes.
    Random random(seed, index);
    Matrix shift(series, series);
    std::generate_n(shift.data(), shift.size(), [&] { return random.normal(); });
    const double size = 0.5 / std::sqrt(static_cast<double>(series));
    Matrix table = map.table(point);
    for (const Term& term : {layout.ar, layout.ma, layout.seasonal_ar, layout.seasonal_ma}) {
      add(term.of(table).column_range(0, std::min(series, term.count)), shift,
          layout.is_ar(term.first) ? size : -size);
    }
    point = map.point(table);
  }
  return repair(map, std::move(point), start_radius);
}

}  // namespace lagwise::varma
