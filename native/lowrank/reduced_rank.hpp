#pragma once

#include "tensor/algebra.hpp"

namespace lagwise::lowrank {

/// When an iterative fit stops.
struct StopRule {
  double tolerance = 0;
  Index max_iterations = 0;
};

/// How it stopped.
struct Progress {
  bool converged = false;
  Index iterations = 0;
  /// The objective after each iteration, where the method is a descent.
  Vector losses;
};

/// The coefficients B = inner outer', regressors x responses.
struct ReducedRank {
  Matrix inner;
  Matrix outer;
  /// The fall in the loss from B = 0.
  double explained = 0;
};

/// Minimises tr(B' gram B) - 2 tr(B' cross) over B of at most this rank.
ReducedRank reduced_rank(const Matrix& gram, Matrix cross, Index rank);

}  // namespace lagwise::lowrank
