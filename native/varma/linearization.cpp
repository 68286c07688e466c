#include "varma/linearization.hpp"

namespace lagwise::varma {

Linearization::Linearization(const Problem& problem, const FreeTerm& free, const Vector& point)
    : problem_(problem),
      free_(free),
      table_(problem.map.table(point)),
      process_(problem.map.process(table_)),
      inverse_lag_zero_(problem.map.inverse_lag_zero(table_)) {
  recursion_.prepare(process_.ma, -1);
}

Matrix Linearization::shocks(const Matrix& values) const {
  Matrix storage;
  const MatrixView result = recursion_.allocate(storage, values.columns());
  copy(values, result);
  add_lagged(result, process_.ar, values, -1);
  add_product(result, product(inverse_lag_zero_, problem_.map.layout().inputs.of(table_)),
              problem_.inputs, -1);
  recursion_.forward(result);
  return Matrix(result);
}

Matrix Linearization::filter(const Matrix& drive) const {
  Matrix storage;
  const MatrixView result = recursion_.allocate(storage, drive.columns());
  set_product(result, inverse_lag_zero_, drive);
  recursion_.forward(result);
  return Matrix(result);
}

Matrix Linearization::sensitivity(const Matrix& design, Index coefficient) const {
  Matrix storage;
  const MatrixView result = recursion_.allocate(storage, design.columns());
  for (const Link& link : free_.links()) {
    for (Index time = 0; link.parameter == coefficient && time < design.columns(); ++time) {
      add_scaled(result.column(time), link.weight * design(link.column, time),
                 inverse_lag_zero_.column(link.row));
    }
  }
  recursion_.forward(result);
  return Matrix(result);
}

Vector Linearization::project(const Matrix& design, const Matrix& errors, const Matrix& precision,
                              Index first) const {
  Matrix storage;
  const MatrixView adjoint = recursion_.allocate(storage, design.columns());
  set_product(adjoint.column_range(first, design.columns() - first), precision,
              from_time(errors, first));
  recursion_.backward(adjoint);
  return free_.gather(
      product(as_transposed(inverse_lag_zero_), product(adjoint, as_transposed(design))));
}

Matrix Linearization::cross_moments(const Job& job, const Matrix& design, Index first) const {
  Matrix result(free_.size(), free_.size());
  job.parallel_for(free_.size(), [&](Index index, int /*seat*/) {
    assign(result.column(index), free_.gather(product(from_time(sensitivity(design, index), first),
                                                      as_transposed(from_time(design, first)))));
  });
  return result;
}

Vector Linearization::regress_filtered(const Job& job, const Matrix& design, const Matrix& target,
                                       const Matrix& precision, Index first) const {
  Matrix normal(free_.size(), free_.size());
  job.parallel_for(free_.size(), [&](Index index, int /*seat*/) {
    assign(normal.column(index), project(design, sensitivity(design, index), precision, first));
  });
  return solve_normal(job, std::move(normal), project(design, target, precision, first));
}

Vector with_own_sigma(const Problem& problem, const FreeTerm& free, const Matrix& values,
                      Vector point) {
  const Linearization at(problem, free, point);
  Matrix table = problem.map.table(point);
  if (problem.map.set_sigma(covariance(from_time(at.shocks(values), at.first())), table)) {
    return problem.map.point(table);
  }
  return point;
}

}  // namespace lagwise::varma
