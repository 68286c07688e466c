#include "penalized/solver.hpp"

#include "penalized/dense/dense_solver.hpp"
#include "penalized/sparse/sparse_solver.hpp"

namespace lagwise::penalized {
namespace {

void check(const PenaltySpec& penalty) {
  require(penalty.alpha >= 0 && penalty.alpha <= 1 && penalty.other_weight >= 0 &&
              penalty.exog_weight >= 0 && penalty.ar_weight >= 0 && penalty.ridge >= 0 &&
              penalty.concavity > 1 &&
              std::isfinite(penalty.other_weight + penalty.exog_weight + penalty.concavity +
                            penalty.ar_weight + penalty.ridge),
          "A penalty's options are out of range.");
}

}  // namespace

std::unique_ptr<Solver> make_solver(const Problem& problem) {
  require(!problem.candidates.empty(), "There must be a candidate.");
  require(problem.stop.tolerance > 0 && problem.stop.max_iterations >= 1,
          "The stopping rule must be positive.");
  const std::string& name = problem.candidates.front().penalty.name;
  for (const auto& [penalty, lambdas] : problem.candidates) {
    check(penalty);
    require(penalty.name == name && std::ssize(lambdas) == problem.moments.response_count() &&
                all_finite(lambdas) && *std::min_element(lambdas.begin(), lambdas.end()) >= 0,
            "Candidates need one penalty, and a lambda of zero or more for each equation.");
  }
  return ChainPenalty::covers(name) ? make_sparse_solver(problem) : make_dense_solver(problem);
}

Index equations_per_task(const PenaltySpec& penalty, const LagShape& shape) {
  return ChainPenalty::covers(penalty.name)
             ? 1
             : dense_batch_size(SegmentPenalty(penalty, shape), shape.series);
}

Vector vanishing_levels(const Job& job, const WindowMoments& moments, const PenaltySpec& penalty) {
  check(penalty);
  const LagShape& shape = moments.design().shape();
  if (!ChainPenalty::covers(penalty.name)) {
    return SegmentPenalty(penalty, shape).vanishing_levels(job, moments.cross());
  }
  const ChainPenalty chains(penalty, shape);
  Vector levels(shape.series);
  job.parallel_for(shape.series, [&](Index equation, int /*seat*/) {
    levels[equation] = chains.vanishing_level(moments.cross().column(equation));
  });
  return levels;
}

}  // namespace lagwise::penalized
