#include "classical/subset_regression.hpp"

#include "core/blas.hpp"
#include "core/least_squares.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::classical {
namespace {

/// One equation's regression on the regressors in `kept`.
struct Equation {
  std::vector<Index> kept;
  Vector coefficients;
  /// (X'X)^-1, in the leading rows and columns.
  Matrix inverse;
  double residual_squares;
};

Equation regress(const Job& job, const FactoredSystem& system, Index equation,
                 std::vector<Index> kept) {
  const Index size = std::ssize(kept);
  Matrix joined(system.root.rows(), size + 1);
  for (Index index = 0; index < size; ++index) {
    assign(joined.column(index), system.root.column(kept[index]));
  }
  assign(joined.column(size), system.projected.column(equation));
  const Matrix lower = triangular_factor(job, joined);
  Equation result{std::move(kept), Vector(size), Matrix(lower.view().block(0, 0, size, size)),
                  system.residual_squares[equation] + lower(size, size) * lower(size, size)};
  for (Index index = 0; index < size; ++index) {
    result.coefficients[index] = lower(size, index);
  }
  blas::solve_triangular(result.inverse, blas::Side::left, blas::Transpose::yes,
                         as_column(result.coefficients));
  blas::invert_cholesky(result.inverse);
  return result;
}

/// Removes a regressor by a reverse sweep, in O(size^2). The last one takes its place.
void drop(Equation& equation, Index position) {
  auto& [kept, coefficients, inverse, residual_squares] = equation;
  const Index last = std::ssize(kept) - 1;
  const MatrixView active = inverse.view().block(0, 0, last + 1, last + 1);
  const ConstVectorView pivot = active.column(position);
  const double step = coefficients[position] / pivot[position];
  residual_squares += step * coefficients[position];
  add_scaled(coefficients, -step, pivot);
  for (Index column = 0; column <= last; ++column) {
    if (column != position) {
      add_scaled(active.column(column), -pivot[column] / pivot[position], pivot);
      active(position, column) = active(last, column);
    }
  }
  if (position != last) {
    assign(active.column(position), active.column(last));
  }
  kept[position] = kept[last];
  coefficients[position] = coefficients[last];
  kept.pop_back();
  coefficients.pop_back();
}

/// The position of the smallest |t|, if that is below `threshold`; or else -1.
Index find_weakest(const Equation& equation, Index rows, double threshold) {
  const Index size = std::ssize(equation.kept);
  double least =
      threshold * threshold * equation.residual_squares / static_cast<double>(rows - size);
  Index weakest = -1;
  for (Index index = 0; index < size; ++index) {
    const double coefficient = equation.coefficients[index];
    const double gain = coefficient * coefficient / equation.inverse(index, index);
    if (gain < least) {
      least = gain;
      weakest = index;
    }
  }
  return weakest;
}

}  // namespace

SubsetFit fit_subsets(Job& job, const FactoredSystem& system, ConstMatrixView allowed,
                      double threshold) {
  const Index regressors = allowed.rows();
  const Index equations = allowed.columns();
  require(system.root.rows() == regressors && system.root.columns() == regressors &&
              system.projected.rows() == regressors && system.projected.columns() == equations &&
              std::ssize(system.residual_squares) == equations,
          "The shapes of a factored system do not agree.");
  SubsetFit fit{Matrix(regressors, equations), Matrix(regressors, equations)};
  job.set_total(equations);
  job.parallel_for(equations, [&](Index index, int /*seat*/) {
    std::vector<Index> kept;
    find_nonzero(allowed.column(index), kept);
    Equation equation = regress(job, system, index, kept);
    for (Index weakest = 0; (weakest = find_weakest(equation, system.rows, threshold)) >= 0;) {
      job.checkpoint();
      drop(equation, weakest);
    }
    if (equation.kept.size() < kept.size()) {
      // A fresh solution sheds the sweeps' rounding, and equals that of the same mask given.
      std::sort(equation.kept.begin(), equation.kept.end());
      equation = regress(job, system, index, equation.kept);
    }
    for (Index at = 0; at < std::ssize(equation.kept); ++at) {
      fit.coefficients(equation.kept[at], index) = equation.coefficients[at];
      fit.variance_factors(equation.kept[at], index) = equation.inverse(at, at);
    }
    job.advance();
  });
  return fit;
}

}  // namespace lagwise::classical
