#pragma once

#include <memory>

#include "penalized/problem.hpp"
#include "penalized/row.hpp"

namespace lagwise::penalized {

/// Keeps one warm solution per candidate, and solves them all again after each move of the window.
class Solver {
 public:
  virtual ~Solver() = default;

  /// The first call follows the path of candidates; later calls start from the previous window.
  /// Advances the job by one for each candidate and equation.
  virtual void solve() = 0;

  /// Valid until the next solve.
  [[nodiscard]] virtual Row row(Index candidate, Index equation) const = 0;
  [[nodiscard]] virtual SolveReport report(Index candidate, Index equation) const = 0;
};

/// The solver that suits the candidates' penalty, which they must share by name.
std::unique_ptr<Solver> make_solver(const Problem& problem);

/// How many consecutive equations make one of that solver's tasks.
Index equations_per_task(const PenaltySpec& penalty, const LagShape& shape);

/// For each equation, the smallest level at which all its coefficients are zero.
Vector vanishing_levels(const Job& job, const WindowMoments& moments, const PenaltySpec& penalty);

}  // namespace lagwise::penalized
