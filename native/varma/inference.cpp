#include "varma/inference.hpp"

#include <deque>
#include <limits>

#include "core/dense.hpp"
#include "varma/information.hpp"

namespace lagwise::varma {
namespace {

constexpr double difference_step = 1e-5;

/// The Jacobian of function(evaluator, point), which returns `rows` numbers or nothing, by central
/// differences. A column that cannot be had is NaN.
template <class Function>
Matrix differentiate(const Job& job, const Problem& problem, Route route, const Vector& point,
                     Index rows, const Function& function) {
  Matrix result(rows, std::ssize(point));
  std::deque<Evaluator> evaluators;
  for (int seat = 0; seat < job.threads(); ++seat) {
    evaluators.emplace_back(problem, route);
  }
  job.parallel_for(std::ssize(point), [&](Index index, int seat) {
    for (const double step : {difference_step, -difference_step}) {
      Vector moved = point;
      moved[index] += step;
      if (const std::optional<Vector> values = function(evaluators[seat], moved)) {
        add_scaled(result.column(index), 0.5 / step, *values);
      } else {
        scale(result.column(index), std::numeric_limits<double>::quiet_NaN());
      }
    }
  });
  return result;
}

Matrix information_matrix(const Job& job, const Problem& problem, Route route, const Vector& point,
                          Curvature curvature) {
  const Index size = std::ssize(point);
  if (curvature == Curvature::observed) {
    Matrix hessian =
        differentiate(job, problem, route, point, size, [](Evaluator& evaluator, const Vector& at) {
          Vector gradient(at.size());
          return evaluator.evaluate(at, gradient) ? std::optional(gradient) : std::nullopt;
        });
    symmetrize(hessian);
    scale(hessian.values(), -1);
    return hessian;
  }
  if (curvature == Curvature::outer_product) {
    const Matrix scores = differentiate(
        job, problem, route, point, problem.data.length(),
        [](Evaluator& evaluator, const Vector& at) { return evaluator.contributions(at); });
    Matrix result(size, size);
    dense::gram(job, scores, blas::Transpose::yes, result);
    return result;
  }
  return Information(problem, point, curvature == Curvature::expected ? 0.9999 : 0).matrix();
}

/// Standard errors of linear functions of the table, which each involve few parameters.
class DeltaMethod {
 public:
  DeltaMethod(const ParameterMap& map, const Matrix& covariance)
      : map_(map), covariance_(covariance), slopes_(map.size()) {}

  double standard_error(const Matrix& by_table) {
    map_.gather(by_table, slopes_);
    find_nonzero(slopes_, involved_);
    double variance = 0;
    for (const Index left : involved_) {
      for (const Index right : involved_) {
        variance += slopes_[left] * covariance_(right, left) * slopes_[right];
      }
    }
    return std::sqrt(std::max(variance, 0.0));
  }

 private:
  const ParameterMap& map_;
  const Matrix& covariance_;
  Vector slopes_;
  std::vector<Index> involved_;
};

}  // namespace

std::optional<Uncertainty> uncertainty(const Job& job, const Problem& problem, Route route,
                                       const Vector& point, Curvature curvature) {
  Matrix covariance = information_matrix(job, problem, route, point, curvature);
  if (!all_finite(covariance.values()) || !dense::invert_positive_definite(job, covariance)) {
    return std::nullopt;
  }
  const ParameterMap& map = problem.map;
  const Index series = map.layout().series();
  const Matrix table = map.table(point);
  Uncertainty result{Matrix(series, table.columns()), Matrix(series, series),
                     Matrix(series, series)};

  DeltaMethod delta(map, covariance);
  Matrix by_table(series, table.columns());
  for (Index entry = 0; entry < table.size(); ++entry) {
    by_table.values()[entry] = 1;
    result.table.values()[entry] = delta.standard_error(by_table);
    by_table.values()[entry] = 0;
  }
  for (Index column = 0; column < series; ++column) {
    job.checkpoint();
    for (Index row = column; row < series; ++row) {
      Matrix by_sigma(series, series);
      by_sigma(row, column) += 0.5;
      by_sigma(column, row) += 0.5;
      by_table.fill(0);
      map.pull_back_sigma(table, by_sigma, by_table);
      result.sigma(row, column) = delta.standard_error(by_table);
    }
  }
  mirror_lower(result.sigma);

  const Term levels = map.layout().levels;
  Matrix slopes(series, map.size());
  for (const Link& link : map.links()) {
    if (levels.holds(link.column)) {
      slopes(link.row, link.parameter) += link.weight * problem.origin[link.column - levels.first];
    }
  }
  add_product(result.mean_covariance, product(slopes, covariance), as_transposed(slopes));
  return result;
}

}  // namespace lagwise::varma
