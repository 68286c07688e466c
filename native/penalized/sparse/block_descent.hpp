#pragma once

#include "penalized/sparse/newton.hpp"
#include "penalized/sparse/packed_problem.hpp"

namespace lagwise::penalized {

/// Solves a packed problem by cyclic proximal steps on its blocks: exact coordinate descent for
/// blocks of one. When the observed rate says that Newton steps would be cheaper, it takes them.
/// One instance per thread; it allocates only to grow.
class BlockDescent {
 public:
  /// Adds its sweeps and steps to `iterations`. False if that reaches the limit first.
  bool solve(const Problem& problem, PackedProblem& packed, Index& iterations);

 private:
  struct BlockStep {
    /// An upper bound on the largest eigenvalue of the block's part of G.
    double curvature;
    /// One over that, or zero for regressors without variation.
    double length;
    /// The prox threshold.
    double threshold;
  };

  void prepare_steps(const PackedProblem& packed);
  double sweep(PackedProblem& packed);
  bool run_newton(const Problem& problem, PackedProblem& packed, Index& iterations);

  /// By the position at which a block starts.
  std::vector<BlockStep> steps_;
  /// The blocks that are not swept four at a time.
  std::vector<Block> others_;
  /// The element of level * dP(b) that each block's last prox certified.
  Vector subgradient_;
  Vector proposal_;
  Vector work_;
  NewtonStepper newton_;
};

}  // namespace lagwise::penalized
