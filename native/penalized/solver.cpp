#include "penalized/solver.hpp"

#include "penalized/dense_solver.hpp"
#include "penalized/equation_solver.hpp"

namespace lagwise::penalized {
namespace {

/// Threads take equations. One equation's lambdas share regressors, so they run back to back
/// while those columns of the Gram matrix are in cache.
class SparseSolver final : public Solver {
 public:
  SparseSolver(const Problem& problem, Index lambda_count)
      : Solver(problem, lambda_count), seats_(problem.job.threads()) {}

 private:
  void solve_range(Index first, Index count, bool moved) override {
    problem_.job.parallel_for(problem_.moments.response_count(), [&](Index equation, int seat) {
      for (Solution& solution : std::span(solutions_).subspan(first, count)) {
        if (moved) {
          carry(problem_.moments, equation, solution);
        }
        seats_[seat].solve(problem_, equation, solution);
      }
      problem_.job.advance(count);
    });
  }

  std::vector<EquationSolver> seats_;
};

}  // namespace

Solver::Solver(const Problem& problem, Index lambda_count) : problem_(problem) {
  solutions_.reserve(lambda_count);
  for (Index index = 0; index < lambda_count; ++index) {
    problem.job.checkpoint();
    solutions_.emplace_back(problem.moments.regressor_count(), problem.moments.response_count());
  }
}

void Solver::solve(ConstVectorView levels) {
  for (std::size_t index = 0; index < solutions_.size(); ++index) {
    solutions_[index].level = levels[index];
    std::fill(solutions_[index].reports.begin(), solutions_[index].reports.end(), SolveReport{});
  }
  if (warm_) {
    solve_range(0, std::ssize(solutions_), true);
    return;
  }
  warm_ = true;
  copy(problem_.moments.cross(), solutions_[0].gradient);
  for (Index index = 0; index < std::ssize(solutions_); ++index) {
    if (index > 0) {
      solutions_[index].coefficients = solutions_[index - 1].coefficients;
      solutions_[index].gradient = solutions_[index - 1].gradient;
    }
    solve_range(index, 1, false);
  }
}

std::unique_ptr<Solver> make_solver(const Problem& problem, Index lambda_count) {
  if (problem.penalty.dense_step() > 0) {
    return std::make_unique<DenseSolver>(problem, lambda_count);
  }
  return std::make_unique<SparseSolver>(problem, lambda_count);
}

}  // namespace lagwise::penalized
