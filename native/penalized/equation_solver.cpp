#include "penalized/equation_solver.hpp"

#include <cmath>

#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

/// Regressors that would enter at this share of the level join the working set. They cost little
/// there, and usually save a second round.
constexpr double near_entry = 0.93;
constexpr Index least_growth = 16;

}  // namespace

Index EquationSolver::solve(const Problem& problem, Index equation, Solution& solution,
                            Index size_limit) {
  const Penalty& penalty = problem.penalty;
  const VectorView coefficients = solution.coefficients.column(equation);
  const VectorView gradient = solution.gradient.column(equation);
  SolveReport& report = solution.reports[equation];
  const auto find_violations = [&](double level) {
    entry_violations(penalty, equation, level, coefficients, gradient, violations_);
  };
  violations_.resize(coefficients.size());
  find_nonzero(coefficients, support_);

  for (bool support_solved = support_.empty();; support_solved = true) {
    const Allowance allowance(problem, equation, solution.level, coefficients);
    if (support_solved) {
      find_violations(solution.level);
      report.converged = allowance.worst(violations_) <= 1;
      if (report.converged) {
        return 0;
      }
    }
    find_violations(penalty.dense_step() > 0 ? solution.level : near_entry * solution.level);
    choose_columns(penalty);
    penalty.arrange(equation, wanted_, packed_.set);
    if (packed_.size() > size_limit) {
      return wanted_.back() + 1;
    }

    packed_.level = solution.level;
    packed_.load(problem, allowance, coefficients, gradient);
    report.converged = descent_.solve(problem, packed_, report.iterations);
    support_.clear();
    for (Index index = 0; index < packed_.size(); ++index) {
      coefficients[packed_.set.columns[index]] = packed_.coefficients[index];
      if (packed_.coefficients[index] != 0) {
        support_.push_back(packed_.set.columns[index]);
      }
    }
    problem.moments.gradient(equation, support_, coefficients, gradient);
    if (!report.converged) {
      return 0;
    }
    std::sort(support_.begin(), support_.end());
  }
}

/// From a cold start nearly every regressor looks useful, so a sparse set at most doubles.
void EquationSolver::choose_columns(const Penalty& penalty) {
  find_nonzero(violations_, entering_);
  const Index growth = std::max(least_growth, std::ssize(support_));
  if (penalty.dense_step() == 0 && std::ssize(entering_) > growth) {
    const auto stronger = [&](Index left, Index right) {
      return std::abs(violations_[left]) > std::abs(violations_[right]);
    };
    std::nth_element(entering_.begin(), entering_.begin() + growth, entering_.end(), stronger);
    entering_.resize(growth);
    std::sort(entering_.begin(), entering_.end());
  }
  wanted_.resize(support_.size() + entering_.size());
  std::merge(support_.begin(), support_.end(), entering_.begin(), entering_.end(), wanted_.begin());
}

}  // namespace lagwise::penalized
