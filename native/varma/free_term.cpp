#include "varma/free_term.hpp"

#include "core/dense.hpp"

namespace lagwise::varma {

FreeTerm::FreeTerm(const ParameterMap& map) {
  const Term term = map.layout().regressors();
  std::vector<Index> numbers(map.size(), -1);
  std::vector<Index> positions(term.count, -1);
  for (Index index = 0; index < map.size(); ++index) {
    if (term.holds(map.links()[index].column)) {
      numbers[index] = size();
      parameters_.push_back(index);
    }
  }
  const auto use = [&](Index column) {
    if (positions[column] < 0) {
      positions[column] = std::ssize(columns_);
      columns_.push_back(column);
    }
    return positions[column];
  };
  for (const Link& link : map.links()) {
    if (term.holds(link.column) && numbers[link.parameter] >= 0) {
      links_.push_back({link.row, use(link.column), numbers[link.parameter], link.weight});
    }
  }
  for (Index column = 0; column < term.count; ++column) {
    if (max_magnitude(map.offset().column(column)) > 0) {
      use(column);
    }
  }
}

Matrix FreeTerm::used_rows(ConstMatrixView design) const {
  Matrix result(std::ssize(columns_), design.columns());
  for (Index time = 0; time < design.columns(); ++time) {
    for (Index row = 0; row < result.rows(); ++row) {
      result(row, time) = design(columns_[row], time);
    }
  }
  return result;
}

Vector FreeTerm::gather(const Matrix& by_used) const {
  Vector result(size());
  for (const Link& link : links_) {
    result[link.parameter] += link.weight * by_used(link.row, link.column);
  }
  return result;
}

Matrix FreeTerm::form(const Matrix& gram, const Matrix& weight) const {
  Matrix result(size(), size());
  for (const Link& right : links_) {
    for (const Link& left : links_) {
      result(left.parameter, right.parameter) += left.weight * right.weight *
                                                 gram(left.column, right.column) *
                                                 weight(left.row, right.row);
    }
  }
  return result;
}

Vector FreeTerm::coefficients(const Vector& point) const {
  Vector result(size());
  for (Index index = 0; index < size(); ++index) {
    result[index] = point[parameters_[index]];
  }
  return result;
}

Vector FreeTerm::moved(Vector point, ConstVectorView step, double length) const {
  for (Index index = 0; index < size(); ++index) {
    point[parameters_[index]] += length * step[index];
  }
  return point;
}

Vector solve_normal(const Job& job, Matrix normal, Vector slope) {
  for (Index index = 0; index < normal.rows(); ++index) {
    normal(index, index) = normal(index, index) > 0 ? normal(index, index) * (1 + 1e-11) : 1;
  }
  if (slope.empty() || !dense::cholesky(job, normal)) {
    return Vector(slope.size());
  }
  blas::solve_cholesky(normal, as_column(slope));
  return slope;
}

}  // namespace lagwise::varma
