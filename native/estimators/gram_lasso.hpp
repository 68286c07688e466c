#pragma once

#include "penalized/sparse/block_descent.hpp"
#include "penalized/sparse/chain_penalty.hpp"

namespace lagwise::estimators {

/// Minimise b'Gb / 2 - c'b + sum_j thresholds[j] |b_j|, for regressors of like norms.
/// An infinite threshold keeps its coefficient out.
struct LassoProblem {
  ConstMatrixView gram;
  ConstVectorView cross;
  ConstVectorView thresholds;
  /// The violation of the optimality conditions that may remain, beside rounding error.
  double tolerated;
};

/// The penalised engine's block descent, for right-hand sides and Gram matrices that are not those
/// of a window. One instance per thread.
class GramLasso {
 public:
  GramLasso(const Job& job, WindowMoments& moments, Index max_iterations);

  /// `coefficients` is the warm start and then the solution. An optimal start takes no iteration.
  penalized::SolveReport solve(const LassoProblem& problem, VectorView coefficients);

  /// The last solution's nonzero positions.
  [[nodiscard]] const std::vector<Index>& support() const { return support_; }

  /// Replaces the last solution by least squares on its support, unless that is singular.
  void refit(const LassoProblem& problem, VectorView coefficients);

 private:
  [[nodiscard]] bool choose_working_set(const LassoProblem& problem, ConstVectorView coefficients,
                                        double allowed);
  void pack(const LassoProblem& problem, ConstVectorView coefficients, double allowed);

  penalized::Problem limits_;
  penalized::ChainPenalty penalty_;
  penalized::PackedProblem packed_;
  penalized::BlockDescent descent_;
  std::vector<Index> support_;
  Vector gradient_;
  Matrix factor_;
};

}  // namespace lagwise::estimators
