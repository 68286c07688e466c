#include "penalized/dense/batch_solver.hpp"

#include "core/vector_ops.hpp"
#include "penalized/dense/admm.hpp"

namespace lagwise::penalized {
namespace {

/// Up to this many coefficients, an exact direction costs less than a preconditioned one.
constexpr Index small_support = 6;

/// A solve that lasts a whole stage is in trouble. The next stage forgets its secants, assumes
/// another curvature and pays for exact directions in larger systems.
constexpr Index stage_iterations = 20;
constexpr Index support_per_stage = 128;
constexpr Index largest_exact_support = 1024;

/// Each curvature is `factor` times the usual one, and lies `descent` of the way, in logarithms,
/// from the scale of the largest regressor to that of the smallest.
struct Stage {
  double factor;
  double descent;
};
constexpr std::array<Stage, 8> stages{
    {{1, 0}, {2, 1}, {4, 0}, {0.25, 1}, {1, 0.5}, {16, 1}, {1, 0.25}, {1, 0.75}}};

/// ADMM follows the stages, unless variances differ by more than this. It would then crawl, so
/// the stages are repeated instead.
constexpr double widest_admm_spread = 1e6;
constexpr Index most_rounds = 6;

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
  stale.clear();
  requests.clear();
  for (Iterate* iterate : iterates) {
    if (iterate->refactor) {
      stale.push_back(iterate->request());
    }
    if (!iterate->exact) {
      requests.push_back(iterate->request());
    }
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
                        std::span<DenseEquation> equations) {
  const Problem& problem = context.problem;
  iterates_.resize(std::max(iterates_.size(), equations.size()));
  open_.clear();
  for (DenseEquation& equation : equations) {
    open_.push_back(&iterates_[open_.size()]);
    open_.back()->equation = &equation;
    equation.report.converged = true;
  }
  const double usual_curvature = context.curvature;
  double spread = 1;
  for (Index iteration = 0;; ++iteration) {
    problem.job.checkpoint();
    const Index stage = iteration / stage_iterations;
    if (iteration % stage_iterations == 0) {
      spread = stage == 1 ? variance_spread(problem.moments) : spread;
      const Stage plan = stages[stage % stages.size()];
      context.curvature = usual_curvature * plan.factor / std::pow(spread, plan.descent);
      for_each_chunk(problem.job, [&](Chunk iterates) {
        for (Iterate* iterate : iterates) {
          iterate->start(problem.moments, *iterate->equation,
                         factor * problem.level(candidate, iterate->equation->index));
        }
      });
    }
    check(context, std::min(small_support + stage * support_per_stage, largest_exact_support));
    const Index rounds = spread > widest_admm_spread ? most_rounds : 1;
    if (open_.empty() || stage == rounds * std::ssize(stages) ||
        iteration == problem.stop.max_iterations) {
      break;
    }
    step(context);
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
