#pragma once

#include <memory>

#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// Keeps one warm solution per lambda, and solves them all again after each move of the window.
class Solver {
 public:
  Solver(const Problem& problem, Index lambda_count);
  virtual ~Solver() = default;

  /// Solves the current window at these levels, best given in descending order. The first call
  /// starts each level from the one before; later calls start from the previous window.
  void solve(ConstVectorView levels);

  [[nodiscard]] const std::vector<Solution>& solutions() const { return solutions_; }

 protected:
  /// Solves solutions first..first+count-1; with `moved`, after carrying them to this window.
  virtual void solve_range(Index first, Index count, bool moved) = 0;

  Problem problem_;
  std::vector<Solution> solutions_;

 private:
  bool warm_ = false;
};

/// The solver that suits the problem's penalty.
std::unique_ptr<Solver> make_solver(const Problem& problem, Index lambda_count);

}  // namespace lagwise::penalized
