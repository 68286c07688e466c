#include "penalized/dense_solver.hpp"

#include <cmath>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

/// Working sets up to this size are cheaper by descent.
constexpr Index largest_sparse_set = 16;
constexpr Index batch_size = 64;
/// A ridge system costs about as much as solving this many equations with it.
constexpr Index least_group = 12;
constexpr Index round_iterations = 40;

}  // namespace

DenseSolver::DenseSolver(const Problem& problem, Index lambda_count)
    : Solver(problem, lambda_count), seats_(problem.job.threads()), states_(lambda_count) {
  for (State& state : states_) {
    problem.job.checkpoint();
    state.subgradients.reshape(problem.moments.regressor_count(), problem.moments.response_count());
  }
}

void DenseSolver::solve_range(Index first, Index count, bool moved) {
  const Index equations = problem_.moments.response_count();
  for (Index lambda = first; lambda < first + count; ++lambda) {
    states_[lambda].pending.resize(equations);
    if (!moved && lambda > 0) {
      states_[lambda].level = solutions_[lambda - 1].level;
    }
  }
  problem_.job.parallel_for(equations, [&](Index equation, int seat) {
    for (Index lambda = first; lambda < first + count; ++lambda) {
      start_equation(lambda, equation, moved, seats_[seat]);
    }
  });
  for (Index open = count * equations;;) {
    groups_.clear();
    Index remaining = 0;
    for (Index lambda = first; lambda < first + count; ++lambda) {
      states_[lambda].level = solutions_[lambda].level;
      form_groups(lambda);
      remaining += std::ssize(states_[lambda].pending);
    }
    problem_.job.advance(open - remaining);
    open = remaining;
    if (open == 0) {
      return;
    }
    run_round(std::min(round_iterations, problem_.stop.max_iterations));
  }
}

void DenseSolver::start_equation(Index lambda, Index equation, bool moved, Seat& seat) {
  Solution& solution = solutions_[lambda];
  State& state = states_[lambda];
  // The last gradient was a subgradient of the penalty, which a new row does not change.
  const VectorView slope = state.subgradients.column(equation);
  assign(slope, solution.gradient.column(equation));
  if (moved) {
    carry_slope(problem_.moments, equation, slope);
    carry(problem_.moments, equation, solution);
  }
  const Index width = seat.descent.solve(problem_, equation, solution, largest_sparse_set);
  const Index step = problem_.penalty.dense_step();
  state.pending[equation] = {equation, (width + step - 1) / step * step};
  if (width > 0) {
    simd::dispatch([&] { scale(slope, state.level > 0 ? solution.level / state.level : 0); });
  }
}

/// Drops solved equations and groups the rest, widest first. A few narrow equations join a wider
/// group sooner than pay for a system of their own.
void DenseSolver::form_groups(Index lambda) {
  std::vector<DenseEquation>& pending = states_[lambda].pending;
  std::erase_if(pending, [](const DenseEquation& entry) { return entry.width == 0; });
  std::stable_sort(pending.begin(), pending.end(),
                   [](const auto& left, const auto& right) { return left.width > right.width; });
  for (auto first = pending.begin(); first != pending.end();) {
    const auto end = std::find_if(first, pending.end(),
                                  [&](const auto& entry) { return entry.width != first->width; });
    if (first != pending.begin() && end - first < least_group) {
      groups_.back().equations = {groups_.back().equations.data(), &*first + (end - first)};
    } else {
      groups_.push_back({lambda, {first, end}});
    }
    first = end;
  }
}

/// ADMM is fastest when rho matches the penalty's curvature, which is about |v| / |b|.
double DenseSolver::choose_rho(const Group& group) const {
  const Solution& solution = solutions_[group.lambda];
  const Index width = group.equations.front().width;
  const double typical_diagonal =
      sum_of_squares(problem_.moments.norms().first(width)) / static_cast<double>(width);
  double log_sum = 0;
  for (const DenseEquation& entry : group.equations) {
    const double size = sum_of_squares(solution.coefficients.column(entry.equation).first(width));
    const double slope =
        sum_of_squares(states_[group.lambda].subgradients.column(entry.equation).first(width));
    const double curvature = size > 0 ? std::sqrt(slope / size) : typical_diagonal;
    log_sum += std::log(std::clamp(curvature, 1e-7 * typical_diagonal, 1e2 * typical_diagonal));
  }
  return std::exp(log_sum / static_cast<double>(group.equations.size()));
}

void DenseSolver::run_round(Index budget) {
  const Job& job = problem_.job;
  problem_.moments.load_data(job);
  systems_.resize(std::max(systems_.size(), groups_.size()));
  job.parallel_for(std::ssize(groups_), [&](Index index, int /*seat*/) {
    Group& group = groups_[index];
    group.factored = systems_[index].factor(job, problem_.moments, group.equations.front().width,
                                            choose_rho(group));
  });

  std::vector<std::pair<Index, std::span<DenseEquation>>> batches;
  for (Index index = std::ssize(groups_) - 1; index >= 0; --index) {
    const std::span<DenseEquation> equations = groups_[index].equations;
    const Index size = std::ssize(equations);
    const Index parts = (size + batch_size - 1) / batch_size;
    for (Index part = 0; part < parts; ++part) {
      const Index first = size * part / parts;
      batches.emplace_back(index, equations.subspan(first, size * (part + 1) / parts - first));
    }
  }
  job.parallel_for(std::ssize(batches), [&](Index index, int seat) {
    const auto [group_index, batch] = batches[index];
    const Group& group = groups_[group_index];
    Solution& solution = solutions_[group.lambda];
    if (group.factored) {
      seats_[seat].admm.run(problem_, systems_[group_index], budget, solution,
                            states_[group.lambda].subgradients, batch);
    }
    // Where ADMM crawls, as among series of very unequal size, Newton steps finish the job.
    for (DenseEquation& entry : batch) {
      SolveReport& report = solution.reports[entry.equation];
      const Index patience = std::min(entry.width + round_iterations, problem_.stop.max_iterations);
      if (entry.width == 0) {
        report.converged = true;
      } else if (!group.factored || report.iterations >= patience) {
        entry.width = seats_[seat].descent.solve(problem_, entry.equation, solution);
      }
    }
  });
}

}  // namespace lagwise::penalized
