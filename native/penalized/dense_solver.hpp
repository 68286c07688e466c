#pragma once

#include "penalized/admm.hpp"
#include "penalized/equation_solver.hpp"
#include "penalized/solver.hpp"

namespace lagwise::penalized {

/// For penalties whose solutions fill whole lags. Equations with few nonzeros are solved one by
/// one. The rest go to ADMM in rounds: each round groups them by lambda and by the lags that they
/// need, and fits a ridge system to each group.
class DenseSolver final : public Solver {
 public:
  DenseSolver(const Problem& problem, Index lambda_count);

 private:
  struct Seat {
    EquationSolver descent;
    Admm admm;
  };

  /// What is kept for each lambda beside its solution.
  struct State {
    Matrix subgradients;
    /// The level that the subgradients belong to.
    double level = 0;
    std::vector<DenseEquation> pending;
  };

  struct Group {
    Index lambda;
    std::span<DenseEquation> equations;
    bool factored = false;
  };

  void solve_range(Index first, Index count, bool moved) override;
  void start_equation(Index lambda, Index equation, bool moved, Seat& seat);
  void form_groups(Index lambda);
  [[nodiscard]] double choose_rho(const Group& group) const;
  void run_round(Index budget);

  std::vector<Seat> seats_;
  std::vector<State> states_;
  std::vector<Group> groups_;
  std::vector<RidgeSystem> systems_;
};

}  // namespace lagwise::penalized
