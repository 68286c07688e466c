#include "volatility/likelihood.hpp"

#include <limits>

#include "core/blas.hpp"
#include "core/lbfgs.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::volatility {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double largest_share = 0.9999;
constexpr double df_range = 1 / least_df - 1 / most_df;
/// Up to this size, LAPACK's overhead exceeds the arithmetic.
constexpr Index small_size = 16;

/// A likelihood in free coordinates. A bounded parameter is a squared sine, so a maximum on its
/// bound is an ordinary one.
class Unconstrained final : public lbfgs::Objective {
 public:
  Unconstrained(Likelihood& likelihood, Index rows, ConstVectorView start)
      : point(start.begin(), start.end()),
        terms(rows),
        likelihood_(likelihood),
        domains_(likelihood.domains()),
        slopes_(start.size()) {
    require(domains_.size() == start.size(), "The start does not fit the model.");
    for (Index at = 0; at < std::ssize(start); ++at) {
      if (domains_[at] != Domain::held) {
        free.push_back(at);
      }
    }
  }

  [[nodiscard]] Vector coordinates() const {
    Vector found;
    for (const Index at : free) {
      const double share = domains_[at] == Domain::degrees_of_freedom
                               ? (1 / point[at] - 1 / most_df) / df_range
                               : point[at] / room(at);
      found.push_back(domains_[at] == Domain::real
                          ? point[at]
                          : std::asin(std::sqrt(std::clamp(share, 0., 1.))));
    }
    return found;
  }

  void move_to(ConstVectorView coordinates) {
    for (Index index = 0; index < std::ssize(free); ++index) {
      const Index at = free[index];
      const double share = std::pow(std::sin(coordinates[index]), 2);
      if (domains_[at] == Domain::degrees_of_freedom) {
        point[at] = 1 / (1 / most_df + df_range * share);
      } else {
        point[at] = domains_[at] == Domain::real ? coordinates[index] : share * room(at);
      }
    }
  }

  double evaluate(ConstVectorView coordinates, VectorView gradient) override {
    move_to(coordinates);
    std::fill(slopes_.begin(), slopes_.end(), 0.0);
    const double value = likelihood_.evaluate(point, slopes_, terms);
    for (Index index = std::ssize(free) - 1; index >= 0; --index) {
      const Index at = free[index];
      const double turn = std::sin(2 * coordinates[index]);
      if (domains_[at] == Domain::degrees_of_freedom) {
        gradient[index] = -slopes_[at] * point[at] * point[at] * df_range * turn;
      } else {
        gradient[index] = slopes_[at] * (domains_[at] == Domain::real ? 1 : turn * room(at));
      }
      if (domains_[at] == Domain::remainder) {
        slopes_[at - 1] -= slopes_[at] * std::pow(std::sin(coordinates[index]), 2);
      }
    }
    return value;
  }

  void precondition(VectorView direction) override { scale(direction, 1.0 / std::ssize(terms)); }

  [[nodiscard]] bool at_bound(Index at, double coordinate) const {
    return domains_[at] != Domain::real && std::abs(std::sin(2 * coordinate)) < 1e-3;
  }

  Vector point;
  Vector terms;
  /// The positions in `point` of the coordinates.
  std::vector<Index> free;

 private:
  [[nodiscard]] double room(Index at) const {
    return largest_share - (domains_[at] == Domain::remainder ? point[at - 1] : 0);
  }

  Likelihood& likelihood_;
  std::vector<Domain> domains_;
  Vector slopes_;
};

}  // namespace

bool RowDensity::factor() {
  const Index size = matrix.rows();
  if (size > small_size && !blas::cholesky(matrix)) {
    return false;
  }
  for (Index column = 0; column < size; ++column) {
    if (size > small_size) {
      reciprocals_[column] = 1 / matrix(column, column);
      continue;
    }
    for (Index row = column; row < size; ++row) {
      double rest = matrix(row, column);
      for (Index inner = 0; inner < column; ++inner) {
        rest -= matrix(row, inner) * matrix(column, inner);
      }
      if (row == column) {
        if (!(rest > 0)) {
          return false;
        }
        reciprocals_[column] = 1 / std::sqrt(rest);
      }
      matrix(row, column) = rest * reciprocals_[column];
    }
  }
  return true;
}

/// From L' S^-1 = L^-1, whose upper triangle is its diagonal, row by row from the last.
void RowDensity::invert() {
  const Index size = matrix.rows();
  if (size > small_size) {
    blas::invert_cholesky(matrix);
    return;
  }
  for (Index row = size - 1; row >= 0; --row) {
    for (Index column = size - 1; column >= row; --column) {
      double rest = column == row ? reciprocals_[row] : 0;
      for (Index inner = row + 1; inner < size; ++inner) {
        rest -= matrix(inner, row) * matrix(std::min(inner, column), std::max(inner, column));
      }
      matrix(row, column) = rest * reciprocals_[row];
    }
    for (Index column = row + 1; column < size; ++column) {
      matrix(column, row) = matrix(row, column);
    }
  }
}

Spherical::Terms RowDensity::evaluate(ConstVectorView row, const Spherical& law,
                                      bool differentiate) {
  const Index size = matrix.rows();
  if (!factor()) {
    return {infinity, 0, 0};
  }
  assign(solved, row);
  const VectorView rest = solved;
  double log_root = 0;
  for (Index at = 0; at < size; ++at) {
    solved[at] *= reciprocals_[at];
    add_scaled(rest.subspan(at + 1), -solved[at], matrix.column(at).subspan(at + 1));
    log_root -= std::log(reciprocals_[at]);
  }
  Spherical::Terms terms = law.at(sum_of_squares(solved));
  terms.value += log_root;
  if (!differentiate) {
    return terms;
  }
  for (Index at = size - 1; at >= 0; --at) {
    solved[at] -= dot(rest.subspan(at + 1), matrix.column(at).subspan(at + 1));
    solved[at] *= reciprocals_[at];
  }
  invert();
  for (Index at = 0; at < size; ++at) {
    add_scaled(matrix.column(at), -terms.weight * solved[at], solved);
  }
  scale(matrix.values(), 0.5);
  scale(solved, terms.weight);
  return terms;
}

Maximum maximize(const Job& job, Likelihood& likelihood, Index rows, ConstVectorView start,
                 double tolerance, Index max_iterations) {
  Unconstrained objective(likelihood, rows, start);
  if (max_iterations == 0) {
    return {objective.point, likelihood.evaluate(start, {}, objective.terms), 0, true};
  }
  Vector coordinates = objective.coordinates();
  const lbfgs::Report report = lbfgs::minimize(job, objective, coordinates,
                                               {.tolerance = tolerance,
                                                .max_iterations = max_iterations,
                                                .memory = 40,
                                                .longest_step = 0.2});
  objective.move_to(coordinates);
  return {objective.point, report.value, report.iterations, report.stop == lbfgs::Stop::converged};
}

Vector sandwich_errors(const Job& job, Likelihood& likelihood, Index rows, ConstVectorView point) {
  constexpr double width = 1e-5;
  Unconstrained objective(likelihood, rows, point);
  const Vector centre = objective.coordinates();
  const Index count = std::ssize(centre);
  Vector errors(point.size(), std::numeric_limits<double>::quiet_NaN());
  // Central differences of the gradient, of each row's term and of the parameters themselves.
  Matrix hessian(count, count);
  Matrix scores(rows, count);
  Matrix jacobian(std::ssize(point), count);
  Vector gradient(count);
  for (Index index = 0; index < count; ++index) {
    for (const double sign : {1.0, -1.0}) {
      job.checkpoint();
      Vector moved = centre;
      moved[index] += sign * width;
      if (!std::isfinite(objective.evaluate(moved, gradient))) {
        return errors;
      }
      add_scaled(hessian.column(index), sign / (2 * width), gradient);
      add_scaled(scores.column(index), sign / (2 * width), objective.terms);
      add_scaled(jacobian.column(index), sign / (2 * width), objective.point);
    }
  }
  if (!blas::cholesky(hessian)) {
    return errors;
  }
  Vector direction(count);
  Vector influence(rows);
  for (Index index = 0; index < count; ++index) {
    const Index at = objective.free[index];
    for (Index column = 0; column < count; ++column) {
      direction[column] = jacobian(at, column);
    }
    blas::solve_cholesky(hessian, as_column(direction));
    blas::multiply_vector(scores, blas::Transpose::no, direction, influence);
    if (!objective.at_bound(at, centre[index])) {
      errors[at] = std::sqrt(sum_of_squares(influence));
    }
  }
  return errors;
}

}  // namespace lagwise::volatility
