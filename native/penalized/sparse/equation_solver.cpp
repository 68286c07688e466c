#include "penalized/sparse/equation_solver.hpp"

namespace lagwise::penalized {
namespace {

/// Regressors that would enter at this share of the level join the working set. They cost little
/// there, and usually save a second round.
constexpr double near_entry = 0.98;

}  // namespace

void EquationSolver::choose_equation(Index equation) {
  equation_ = equation;
  screen_.choose_equation(equation, workspace_);
}

void EquationSolver::carry(double level, SparseSolution& solution) const {
  SparseRow& row = solution.convex;
  screen_.anticipate(equation_, row, level, solution.pressure.data());
  const WindowChange& change = problem_.moments.change();
  const double response_ratio = change.ratios[problem_.moments.regressor_count() + equation_];
  for (std::size_t index = 0; change.rescaled && index < row.values.size(); ++index) {
    row.values[index] *= response_ratio * change.inverse_ratios[row.columns[index]];
  }
}

void EquationSolver::solve(const ChainPenalty& penalty, double level, SparseSolution& solution) {
  SolveReport& report = solution.report;
  report = {};
  packed_.penalty = &penalty;
  set_.start(penalty, solution.convex);
  set_.admit(solution.pressure.data(), near_entry);
  solve_convex(level, false, solution.convex, solution.pressure.data(), report);
  if (!penalty.concave()) {
    return;
  }
  // Zou and Li's local linear approximation, from the lasso's solution. Every step is convex, so
  // the point that it reaches does not depend on any warm start.
  solution.concave = solution.convex;
  concave_pressure_.resize(solution.pressure.size());
  while (report.converged && !set_.chains().empty() && reweight(level)) {
    solve_convex(level, true, solution.concave, concave_pressure_.data(), report);
  }
}

/// With `packed`, the working set's problem is already loaded.
void EquationSolver::solve_convex(double level, bool packed, SparseRow& row, float* pressure,
                                  SolveReport& report) {
  for (;; packed = false) {
    if (!set_.chains().empty()) {
      if (!packed) {
        packed_.load(problem_, screen_, equation_, level, set_, row);
      }
      report.converged = descent_.solve(problem_, packed_, report.iterations);
      packed_.store(set_, row);
    }
    problem_.job.checkpoint();
    screen_.measure(equation_, row, level, workspace_, pressure);
    // Single precision cannot tell shares that are closer to one than this.
    const double slack = problem_.stop.tolerance - Screen::rounding;
    if (!report.converged || !set_.excludes_any(pressure, 1 + slack)) {
      return;
    }
    set_.admit(pressure, near_entry);
  }
}

/// Sets each weight to the penalty's slope at its coefficient; false if none moves.
bool EquationSolver::reweight(double level) {
  const auto rows = static_cast<double>(problem_.moments.rows());
  bool moved = false;
  for (std::size_t index = 0; index < packed_.blocks.size(); ++index) {
    Block& block = packed_.blocks[index];
    const Index id = set_.chains()[index];
    const double full = level * packed_.penalty->chains()[id].weight;
    const double relief =
        packed_.penalty->relief(std::abs(packed_.coefficients[block.offset]), full / rows);
    moved =
        moved || std::abs(full * relief - block.threshold) * packed_.strictness[block.offset] > 1;
    block.threshold = full * relief;
    set_.member(id).relief = relief;
  }
  return moved;
}

}  // namespace lagwise::penalized
