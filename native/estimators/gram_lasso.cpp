#include "estimators/gram_lasso.hpp"

#include "core/blas.hpp"

namespace lagwise::estimators {
namespace {

const std::vector<penalized::Candidate> no_candidates;

/// Regressors this near their threshold join the working set, which usually saves a round.
constexpr double near_entry = 0.95;

}  // namespace

GramLasso::GramLasso(const Job& job, WindowMoments& moments, Index max_iterations)
    : limits_{job, moments, no_candidates, false, {0, max_iterations}},
      penalty_({.name = "lasso"}, {1, 1}) {}

penalized::SolveReport GramLasso::solve(const LassoProblem& problem, VectorView coefficients) {
  penalized::SolveReport report;
  for (;;) {
    find_nonzero(coefficients, support_);
    gradient_.assign(problem.cross.begin(), problem.cross.end());
    double size = simd::dispatch([&] {
      subtract_columns(gradient_, problem.gram, support_, coefficients);
      return max_magnitude(problem.cross);
    });
    for (const Index column : support_) {
      size += problem.gram(column, column) * std::abs(coefficients[column]);
    }
    const double allowed = problem.tolerated + 4 * penalized::gradient_rounding * size +
                           std::numeric_limits<double>::min();
    if (!report.converged || !choose_working_set(problem, coefficients, allowed)) {
      return report;
    }
    pack(problem, coefficients, allowed / 2);
    report.converged = descent_.solve(limits_, packed_, report.iterations);
    for (Index index = 0; index < packed_.size(); ++index) {
      coefficients[packed_.columns[index]] = packed_.coefficients[index];
    }
  }
}

/// The support, and as many again of the regressors that press hardest. False at the optimum.
bool GramLasso::choose_working_set(const LassoProblem& problem, ConstVectorView coefficients,
                                   double allowed) {
  std::vector<Index>& columns = packed_.columns;
  const auto excess = [&](Index column) {
    return std::abs(gradient_[column]) - problem.thresholds[column];
  };
  // Which regressors are near is as good as random, so they are listed without a branch.
  columns.resize(coefficients.size());
  Index* const listed = columns.data();
  const double* const gradient = gradient_.data();
  const double* const thresholds = problem.thresholds.data();
  Index count = 0;
  for (Index column = 0; column < std::ssize(coefficients); ++column) {
    listed[count] = column;
    count += static_cast<Index>(std::abs(gradient[column]) > near_entry * thresholds[column]) &
             static_cast<Index>(coefficients[column] == 0);
  }
  columns.resize(count);
  double worst = 0;
  for (const Index column : columns) {
    worst = std::max(worst, excess(column));
  }
  for (const Index column : support_) {
    const double slope = std::copysign(problem.thresholds[column], coefficients[column]);
    worst = std::max(worst, std::abs(gradient_[column] - slope));
  }
  if (!(worst > allowed)) {
    return false;
  }
  const std::size_t most = support_.size() + 16;
  if (columns.size() > most) {
    std::nth_element(columns.begin(), columns.begin() + static_cast<Index>(most), columns.end(),
                     [&](Index left, Index right) { return excess(left) > excess(right); });
    columns.resize(most);
  }
  columns.insert(columns.begin(), support_.begin(), support_.end());
  return true;
}

void GramLasso::pack(const LassoProblem& problem, ConstVectorView coefficients, double allowed) {
  const Index size = packed_.size();
  const Index padded = (size + 7) / 8 * 8;
  packed_.penalty = &penalty_;
  packed_.singles = size;
  packed_.blocks.clear();
  packed_.gram.reshape(padded, size);
  packed_.coefficients.assign(padded, 0);
  packed_.gradient.assign(padded, 0);
  packed_.strictness.assign(padded, 0);
  for (Index index = 0; index < size; ++index) {
    const Index column = packed_.columns[index];
    packed_.blocks.push_back({index, 1, problem.thresholds[column]});
    packed_.coefficients[index] = coefficients[column];
    packed_.gradient[index] = gradient_[column];
    packed_.strictness[index] = 1 / allowed;
    const ConstVectorView source = problem.gram.column(column);
    const VectorView target = packed_.gram.column(index);
    std::fill(target.end() - 8, target.end(), 0);
    for (Index row = 0; row < size; ++row) {
      target[row] = source[packed_.columns[row]];
    }
  }
}

void GramLasso::refit(const LassoProblem& problem, VectorView coefficients) {
  const Index size = std::ssize(support_);
  if (size == 0) {
    return;
  }
  factor_.reshape(size, size);
  Vector values(size);
  for (Index column = 0; column < size; ++column) {
    values[column] = problem.cross[support_[column]];
    for (Index row = 0; row < size; ++row) {
      factor_(row, column) = problem.gram(support_[row], support_[column]);
    }
  }
  if (!blas::cholesky(factor_)) {
    return;
  }
  for (Index index = 0; index < size; ++index) {
    if (factor_(index, index) < 1e-6 * std::sqrt(problem.gram(support_[index], support_[index]))) {
      return;
    }
  }
  blas::solve_cholesky(factor_, as_column(values));
  for (Index index = 0; index < size; ++index) {
    coefficients[support_[index]] = values[index];
  }
}

}  // namespace lagwise::estimators
