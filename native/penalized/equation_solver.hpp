#pragma once

#include <limits>

#include "penalized/block_descent.hpp"

namespace lagwise::penalized {

/// Solves one equation through working sets: pack the nonzero regressors and those about to
/// enter, solve that small problem, then check the optimality of all the others.
/// One instance per thread.
class EquationSolver {
 public:
  /// Improves the equation's coefficients and gradient in place, and adds to its report.
  ///
  /// Returns zero when done. If the working set would exceed `size_limit`, stops there, with
  /// the solution still consistent, and returns how many leading regressors that set spans.
  Index solve(const Problem& problem, Index equation, Solution& solution,
              Index size_limit = std::numeric_limits<Index>::max());

 private:
  void choose_columns(const Penalty& penalty);

  std::vector<Index> support_;
  std::vector<Index> entering_;
  std::vector<Index> wanted_;
  Vector violations_;
  PackedProblem packed_;
  BlockDescent descent_;
};

}  // namespace lagwise::penalized
