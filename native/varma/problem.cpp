#include "varma/problem.hpp"

#include "varma/roots.hpp"

namespace lagwise::varma {

Sample Problem::less_levels(const Matrix& table) const {
  Sample result = data;
  add_product(result.values, map.layout().levels.of(table), levels, -1);
  result.clear_gaps();
  return result;
}

Sample Evaluator::move_to(ConstVectorView point) {
  table_ = problem_.map.table(point);
  process_ = problem_.map.process(table_);
  Sample sample = problem_.less_levels(table_);
  if (problem_.inputs.rows() > 0) {
    response_.prepare(process_.ar, 1);
    const MatrixView driven = response_.allocate(driven_, sample.length());
    set_product(driven, problem_.map.layout().inputs.of(problem_.map.reduced(table_)),
                problem_.inputs);
    response_.forward(driven);
    add(sample.values, driven, -1);
    sample.clear_gaps();
  }
  return sample;
}

std::optional<double> Evaluator::evaluate_padded(const Sample& sample, Gradient* gradient) {
  const Index lags = process_.ar_order();
  Matrix values(process_.series(), lags + sample.length());
  copy(sample.values, values.view().column_range(lags, sample.length()));
  // The earlier rows share the first one's mean.
  for (Index time = 0; time < lags; ++time) {
    assign(values.column(time), problem_.presample);
    add_product(values.view().column_range(time, 1), problem_.map.layout().levels.of(table_),
                problem_.levels.view().column_range(0, 1), -1);
  }
  likelihood_.discard(std::max(lags, process_.ma_order()));
  const std::optional<double> value =
      likelihood_.evaluate(process_, Sample(std::move(values)), gradient);
  if (value && gradient != nullptr) {
    for (Index time = 0; time < lags; ++time) {
      add_scaled(gradient->means.column(lags), 1, gradient->means.column(time));
    }
    gradient->means = Matrix(gradient->means.view().column_range(lags, sample.length()));
  }
  return value;
}

std::optional<double> Evaluator::evaluate(ConstVectorView point, VectorView gradient) {
  const Sample sample = move_to(point);
  Gradient* const wanted = gradient.empty() ? nullptr : &gradient_;
  std::optional<double> value =
      padded_ ? evaluate_padded(sample, wanted) : likelihood_.evaluate(process_, sample, wanted);
  if (value && barrier_ > 0) {
    const std::optional<double> penalty =
        persistence(process_.ma, -1, 1, gradient.empty() ? nullptr : &gradient_.ma, -barrier_);
    value = penalty ? std::optional(*value - barrier_ * *penalty) : std::nullopt;
  }
  if (!value || gradient.empty()) {
    return value;
  }

  const ParameterMap& map = problem_.map;
  Matrix by_table(table_.rows(), table_.columns());
  add_product(map.layout().levels.of(by_table), gradient_.means, as_transposed(problem_.levels));
  if (problem_.inputs.rows() > 0) {
    const MatrixView adjoint = response_.allocate(driven_adjoint_, sample.length());
    copy(gradient_.means, adjoint);
    response_.backward(adjoint);
    add_product(map.layout().inputs.of(by_table), adjoint, as_transposed(problem_.inputs));
    add_lag_products(gradient_.ar, adjoint, response_.allocate(driven_, sample.length()), 1);
  }
  map.pull_back_lags(table_, process_, gradient_, by_table);
  map.pull_back_sigma(table_, gradient_.sigma, by_table);
  map.gather(by_table, gradient);
  return value;
}

std::optional<Vector> Evaluator::contributions(ConstVectorView point) {
  const Sample sample = move_to(point);
  Kalman kalman;
  return kalman.filter(process_, sample, false) ? std::optional(kalman.contributions())
                                                : std::nullopt;
}

}  // namespace lagwise::varma
