#include "penalized/dense/batch_solver.hpp"

#include <utility>

#include "core/vector_ops.hpp"
#include "penalized/dense/admm.hpp"

namespace lagwise::penalized {
namespace {

/// Up to this many coefficients, an exact direction costs less than a preconditioned one.
constexpr Index small_support = 6;

/// A solve that gains less than a digit in this many iterations is in trouble. The next stage
/// forgets its secants, assumes another curvature and pays for exact directions in larger systems.
constexpr Index stage_iterations = 14;
constexpr Index support_per_stage = 128;
constexpr Index largest_exact_support = 1024;

/// Each curvature is `factor` times the usual one, and lies `descent` of the way, in logarithms,
/// from the scale of the largest regressor to that of the smallest.
struct Stage {
  double factor;
  double descent;
};
constexpr std::array<Stage, 8> stages{
    {{1, 0}, {2, 1}, {0.25, 1}, {4, 1}, {1, 0.75}, {2, 0.5}, {8, 0.25}, {4, 0}}};

/// ADMM follows the stages, unless variances differ by more than this. It would then crawl, so
/// the stages are repeated instead.
constexpr double widest_admm_spread = 1e6;
constexpr Index most_rounds = 6;

Index exact_limit(Index stage) {
  return std::min(small_support + stage * support_per_stage, largest_exact_support);
}

/// The largest regressor's variance over the smallest's.
double variance_spread(const WindowMoments& moments) {
  double smallest = moments.largest_norm();
  for (const double norm : moments.norms().first(moments.regressor_count())) {
    smallest = norm > 0 ? std::min(smallest, norm) : smallest;
  }
  return smallest > 0 ? std::pow(moments.largest_norm() / smallest, 2) : 1;
}

void find_directions(const IterationContext& context, std::span<Iterate* const> iterates) {
  thread_local std::vector<Preconditioner::Request> stale;
  thread_local std::vector<Preconditioner::Request> requests;
  thread_local std::vector<SharedRidge::Request> shared;
  stale.clear();
  shared.clear();
  requests.clear();
  for (Iterate* iterate : iterates) {
    if (iterate->refactor) {
      stale.push_back(iterate->request());
    }
    if (!iterate->exact && context.ridge != nullptr) {
      shared.push_back(iterate->shared_request());
    } else if (!iterate->exact) {
      requests.push_back(iterate->request());
    }
  }
  if (context.ridge != nullptr) {
    context.ridge->solve(context.problem.job, shared);
  }
  context.preconditioner.factor(context.problem.job, stale);
  context.preconditioner.solve(context.problem.job, requests);
  for (Iterate* iterate : iterates) {
    iterate->anderson.observe(iterate->direction.data());
  }
}

void take_steps(const IterationContext& context, std::span<Iterate* const> iterates,
                const Anderson::Sums* total) {
  thread_local std::vector<Operand> operands;
  operands.clear();
  for (Iterate* iterate : iterates) {
    const Operand operand = iterate->advance(context.problem.moments,
                                             total != nullptr ? *total : iterate->anderson.sums());
    if (!iterate->exact) {
      operands.push_back(operand);
    }
  }
  context.correlation.multiply(context.problem.job, operands);
  for (Iterate* iterate : iterates) {
    iterate->update_gradient(context.problem.moments);
  }
}

}  // namespace

template <class Body>
void BatchSolver::for_each_chunk(const Job& job, const Body& body) {
  if (std::ssize(open_) <= chunk) {
    return body(Chunk(open_));
  }
  job.parallel_chunks(std::ssize(open_), chunk,
                      [&](Index first, Index count) { body(Chunk(open_).subspan(first, count)); });
}

void BatchSolver::solve(IterationContext context, Index candidate, double factor,
                        std::span<DenseEquation> equations, bool exactly) {
  const Problem& problem = context.problem;
  iterates_.resize(std::max(iterates_.size(), equations.size()));
  open_.clear();
  for (DenseEquation& equation : equations) {
    open_.push_back(&iterates_[open_.size()]);
    open_.back()->equation = &equation;
    equation.report.converged = true;
  }
  if (exactly) {
    iterate_exactly(context, candidate, factor);
    if (open_.empty()) {
      return;
    }
  }
  const Index spent = equations.front().report.iterations;
  const double usual_curvature = context.curvature;
  double spread = 1;
  Index stage = 0;
  const auto begin_stage = [&] {
    const Stage plan = stages[stage % stages.size()];
    context.curvature = usual_curvature * plan.factor / std::pow(spread, plan.descent);
    begin(context, candidate, factor, exact_limit(stage));
  };
  begin_stage();
  double earlier = worst_violation();
  for (Index iteration = 1; !open_.empty() && spent + iteration <= problem.stop.max_iterations;
       ++iteration) {
    problem.job.checkpoint();
    step(context);
    check(context, exact_limit(stage));
    if (open_.empty() || iteration % stage_iterations != 0) {
      continue;
    }
    if (!(worst_violation() < earlier / 10)) {
      spread = variance_spread(problem.moments);
      // Under a lasso term a stall is entries cycling in and out, which no other stage cures.
      const bool cycling = context.penalty.has_lasso();
      const Index before_admm = cycling ? 1 : std::ssize(stages);
      if (++stage >=
          (spread > widest_admm_spread ? most_rounds * std::ssize(stages) : before_admm)) {
        break;
      }
      begin_stage();
    }
    earlier = worst_violation();
  }
  std::vector<AdmmEquation> stragglers;
  bool overflowed = false;
  for (const Iterate* iterate : open_) {
    iterate->equation->report.converged = false;
    overflowed = overflowed || !std::isfinite(iterate->equation->drift);
    stragglers.push_back({iterate->equation, iterate->level});
  }
  const bool may_go_on = !open_.empty() && spread <= widest_admm_spread &&
                         open_.front()->equation->report.iterations < problem.stop.max_iterations;
  if (overflowed || may_go_on) {
    solve_by_admm(problem, context.penalty, context.tolerance, stragglers);
  }
  for (const auto& [solution, level] : stragglers) {
    if (!solution->report.converged) {
      solution->discard_if_diverged(problem.moments);
    }
  }
}

void BatchSolver::begin(const IterationContext& context, Index candidate, double factor,
                        Index exact_limit) {
  const Problem& problem = context.problem;
  for_each_chunk(problem.job, [&](Chunk iterates) {
    for (Iterate* iterate : iterates) {
      iterate->start(problem.moments, *iterate->equation,
                     factor * problem.level(candidate, iterate->equation->index));
    }
  });
  check(context, exact_limit);
}

/// Gives up on a stall, or once the equations have too little in common.
void BatchSolver::iterate_exactly(IterationContext context, Index candidate, double factor) {
  const Problem& problem = context.problem;
  context.ridge = &ridge_;
  ridge_.reset(problem.moments);
  begin(context, candidate, factor, small_support);
  const auto alike = [&] {
    double cost = 0;
    for (const Iterate* iterate : open_) {
      cost += SharedRidge::correction_cost(problem.moments, std::ssize(iterate->exceptions));
    }
    return cost <= static_cast<double>(open_.size());
  };
  double earlier = worst_violation();
  for (Index iteration = 1; !open_.empty() && iteration <= problem.stop.max_iterations && alike();
       ++iteration) {
    ridge_.factor(problem.job, problem.moments);
    step(context);
    check(context, small_support);
    if (iteration % stage_iterations == 0 &&
        !(worst_violation() < std::exchange(earlier, worst_violation()) / 10)) {
      return;
    }
  }
}

double BatchSolver::worst_violation() const {
  double worst = 0;
  for (const Iterate* iterate : open_) {
    worst = std::max(worst, iterate->violation);
  }
  return worst;
}

/// Linearises the open equations, and closes those that are optimal.
void BatchSolver::check(const IterationContext& context, Index exact_limit) {
  const Job& job = context.problem.job;
  if (!context.penalty.joint()) {
    std::erase_if(open_, [&](Iterate* iterate) {
      do {
        iterate->measure(context);
        iterate->linearise(context, iterate->squares, exact_limit);
      } while (iterate->violation <= 1 && iterate->refresh_if_drifted(context));
      return iterate->violation <= 1;
    });
    return;
  }
  for (std::atomic<bool> refreshed = true; refreshed.exchange(false);) {
    for_each_chunk(job, [&](Chunk iterates) {
      for (Iterate* iterate : iterates) {
        iterate->measure(context);
      }
    });
    total_squares_.assign(context.penalty.segment_count(), 0);
    for (const Iterate* iterate : open_) {
      add_scaled(total_squares_, 1, iterate->squares);
    }
    if (context.ridge != nullptr) {
      ridge_.weigh(context.problem.moments, context.penalty, total_squares_, open_.front()->level,
                   context.curvature);
    }
    for_each_chunk(job, [&](Chunk iterates) {
      for (Iterate* iterate : iterates) {
        iterate->linearise(context, total_squares_, exact_limit);
      }
    });
    if (!std::all_of(open_.begin(), open_.end(),
                     [](const Iterate* iterate) { return iterate->violation <= 1; })) {
      return;
    }
    for_each_chunk(job, [&](Chunk iterates) {
      for (Iterate* iterate : iterates) {
        if (iterate->refresh_if_drifted(context)) {
          refreshed = true;
        }
      }
    });
  }
  open_.clear();
}

void BatchSolver::step(const IterationContext& context) {
  const Job& job = context.problem.job;
  for_each_chunk(job, [&](Chunk iterates) { find_directions(context, iterates); });
  const bool joint = context.penalty.joint();
  Anderson::Sums total{};
  for (std::size_t index = 0; joint && index < open_.size(); ++index) {
    add_scaled(total, 1, open_[index]->anderson.sums());
  }
  for_each_chunk(job,
                 [&](Chunk iterates) { take_steps(context, iterates, joint ? &total : nullptr); });
}

}  // namespace lagwise::penalized
