#include "penalized/sparse/sparse_solver.hpp"

#include "penalized/sparse/equation_solver.hpp"

namespace lagwise::penalized {
namespace {

class SparseSolver final : public Solver {
 public:
  explicit SparseSolver(const Problem& problem)
      : problem_(problem),
        count_(std::ssize(problem.candidates)),
        screen_(problem.moments),
        seats_(problem.job.threads(), EquationSolver(problem_, screen_)),
        solutions_(count_ * problem.moments.response_count()) {
    for (const Candidate& candidate : problem.candidates) {
      problem.job.checkpoint();
      penalties_.emplace_back(candidate.penalty, problem.moments.design().shape());
    }
  }

  void solve() override {
    screen_.update(problem_.job);
    const Index tasks = problem_.share.size(problem_.moments.response_count());
    problem_.job.parallel_for(tasks, [&](Index position, int seat) {
      const Index equation = problem_.share.task(position);
      EquationSolver& solver = seats_[seat];
      solver.choose_equation(equation);
      for (Index candidate = 0; candidate < count_; ++candidate) {
        SparseSolution& solution = solutions_[equation * count_ + candidate];
        const double level = problem_.level(candidate, equation);
        if (warm_) {
          solver.carry(level, solution);
        } else {
          start(candidate, equation, solution);
        }
        solver.solve(penalties_[candidate], level, solution);
      }
      problem_.job.advance(count_);
    });
    warm_ = true;
  }

  [[nodiscard]] Row row(Index candidate, Index equation) const override {
    const SparseSolution& solution = solutions_[equation * count_ + candidate];
    return (penalties_[candidate].concave() ? solution.concave : solution.convex).view();
  }

  [[nodiscard]] SolveReport report(Index candidate, Index equation) const override {
    return solutions_[equation * count_ + candidate].report;
  }

 private:
  void start(Index candidate, Index equation, SparseSolution& solution) const {
    solution.pressure.resize(problem_.moments.regressor_count());
    if (problem_.continues_path(candidate, equation)) {
      solution = solutions_[equation * count_ + candidate - 1];
    }
  }

  Problem problem_;
  Index count_;
  std::vector<ChainPenalty> penalties_;
  Screen screen_;
  std::vector<EquationSolver> seats_;
  std::vector<SparseSolution> solutions_;
  bool warm_ = false;
};

}  // namespace

std::unique_ptr<Solver> make_sparse_solver(const Problem& problem) {
  return std::make_unique<SparseSolver>(problem);
}

}  // namespace lagwise::penalized
