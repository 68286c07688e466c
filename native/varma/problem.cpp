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
    set_product(driven, problem_.map.layout().inputs.of(table_), problem_.inputs);
    response_.forward(driven);
    add(sample.values, driven, -1);
    sample.clear_gaps();
  }
  return sample;
}

std::optional<double> Evaluator::evaluate(ConstVectorView point, VectorView gradient) {
  const Sample sample = move_to(point);
  std::optional<double> value =
      likelihood_.evaluate(process_, sample, gradient.empty() ? nullptr : &gradient_);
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
