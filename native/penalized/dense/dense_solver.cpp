#include "penalized/dense/dense_solver.hpp"

#include "penalized/dense/batch_solver.hpp"

namespace lagwise::penalized {
namespace {

/// Windows between refreshes of the preconditioner, which need not be current to be valid.
constexpr Index refresh_every = 16;

/// A cold start halves the level from where the fit is zero, solving each stage only roughly.
constexpr double stage_tolerance = 0.2;
constexpr double most_halved = 1 << 12;

/// A precise last stage gains about this many times the digits of a rough one.
constexpr double precise_below = 1e-4;
constexpr Index precise_factor = 8;

class DenseSolver final : public Solver {
 public:
  explicit DenseSolver(const Problem& problem) : problem_(problem), seats_(problem.job.threads()) {
    for (const Candidate& candidate : problem.candidates) {
      problem.job.checkpoint();
      penalties_.emplace_back(candidate.penalty, problem.moments.design().shape());
    }
    solutions_.resize(penalties_.size());
    slow_.resize(penalties_.size());
  }

  void solve() override {
    prepare();
    const Index equations = problem_.moments.response_count();
    const Index count = std::ssize(penalties_);
    const Index size = dense_batch_size(penalties_.front(), equations);
    const Index batches = problem_.share.size((equations + size - 1) / size);
    const auto batch = [&](Index candidate, Index position) {
      const Index first = problem_.share.task(position) * size;
      return std::span(solutions_[candidate]).subspan(first, std::min(size, equations - first));
    };
    if (windows_++ == 0) {
      for (Index candidate = 0; candidate < count; ++candidate) {
        start(candidate);
        problem_.job.parallel_for(batches, [&](Index index, int seat) {
          solve_cold(candidate, batch(candidate, index), seats_[seat]);
        });
      }
      return;
    }
    // The smallest lambdas take longest, so they go first.
    problem_.job.parallel_for(count * batches, [&](Index task, int seat) {
      const Index candidate = count - 1 - task / batches;
      const std::span<DenseEquation> chosen = batch(candidate, task % batches);
      for (DenseEquation& equation : chosen) {
        equation.report = {};
        equation.carry(problem_.moments);
      }
      solve_batch(candidate, 1, problem_.stop.tolerance, chosen, seats_[seat]);
      problem_.job.advance(std::ssize(chosen));
    });
  }

  [[nodiscard]] Row row(Index candidate, Index equation) const override {
    const DenseEquation& solution = solutions_[candidate][equation];
    return {{}, ConstVectorView(solution.coefficients).first(solution.width)};
  }

  [[nodiscard]] SolveReport report(Index candidate, Index equation) const override {
    return solutions_[candidate][equation].report;
  }

 private:
  void prepare() {
    const WindowMoments& moments = problem_.moments;
    correlation_.update(problem_.job, problem_.moments);
    if (penalties_.front().joint() && moments.rows() < moments.regressor_count()) {
      problem_.moments.load_data(problem_.job);
    }
    if (windows_ % refresh_every == 0 || moments.change().rebuilt) {
      preconditioner_.refresh(problem_.job, correlation_);
    }
    const LagShape& shape = moments.design().shape();
    const Index group = shape.lags > 0 ? shape.series : shape.inputs;
    curvature_ = preconditioner_.typical_curvature(moments.norms().first(group));
  }

  void solve_batch(Index candidate, double factor, double tolerance,
                   std::span<DenseEquation> equations, BatchSolver& solver) {
    const SegmentPenalty& penalty = penalties_[candidate];
    const bool ends_precisely = windows_ == 1 && tolerance < precise_below;
    const Index expected = slow_[candidate] * (ends_precisely ? precise_factor : 1);
    solver.solve({problem_, penalty, correlation_, preconditioner_, curvature_, tolerance},
                 candidate, factor, equations, SharedRidge::pays(problem_.moments, expected));
    if (penalty.joint()) {
      slow_[candidate] = std::max(slow_[candidate], equations.front().report.iterations);
    }
  }

  void start(Index candidate) {
    slow_[candidate] = problem_.continues_path(candidate, 0) ? slow_[candidate - 1] : 0;
    for (Index equation = 0; equation < problem_.moments.response_count(); ++equation) {
      problem_.job.checkpoint();
      solutions_[candidate].push_back(problem_.continues_path(candidate, equation)
                                          ? solutions_[candidate - 1][equation]
                                          : DenseEquation(problem_.moments, equation));
    }
  }

  void solve_cold(Index candidate, std::span<DenseEquation> equations, BatchSolver& solver) {
    const SegmentPenalty& penalty = penalties_[candidate];
    double factor = 0;
    for (const DenseEquation& equation : equations.first(penalty.joint() ? 1 : equations.size())) {
      const Index index = equation.index;
      const double level = problem_.level(candidate, index);
      const double start =
          problem_.continues_path(candidate, index)
              ? problem_.level(candidate - 1, index)
              : penalty.vanishing_level(problem_.job, problem_.moments.cross(), index,
                                        penalty.joint() ? std::ssize(equations) : 1);
      factor = level > 0 ? std::max(factor, start / level) : factor;
    }
    for (factor = std::min(factor, most_halved) / 2;; factor /= 2) {
      const bool last = factor <= 1;
      for (DenseEquation& equation : equations) {
        equation.report = {};
      }
      solve_batch(candidate, last ? 1 : factor, last ? problem_.stop.tolerance : stage_tolerance,
                  equations, solver);
      if (last) {
        return problem_.job.advance(std::ssize(equations));
      }
    }
  }

  Problem problem_;
  std::vector<SegmentPenalty> penalties_;
  /// By candidate and equation.
  std::vector<std::vector<DenseEquation>> solutions_;
  /// Under a joint penalty, the most iterations that each candidate has taken.
  std::vector<Index> slow_;
  std::vector<BatchSolver> seats_;
  Correlation correlation_;
  Preconditioner preconditioner_;
  double curvature_ = 0;
  Index windows_ = 0;
};

}  // namespace

Index dense_batch_size(const SegmentPenalty& penalty, Index equations) {
  const Index batches = penalty.joint() ? 1 : (equations - 1) / BatchSolver::chunk + 1;
  return (equations - 1) / batches + 1;
}

std::unique_ptr<Solver> make_dense_solver(const Problem& problem) {
  return std::make_unique<DenseSolver>(problem);
}

}  // namespace lagwise::penalized
