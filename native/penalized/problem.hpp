#pragma once

#include <vector>

#include "penalized/penalty.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::penalized {

struct StopRule {
  /// The largest violation of the optimality conditions, as a share of the penalty's level.
  double tolerance;
  /// Per equation and solve.
  Index max_iterations;
};

/// For each equation, minimise b'Gb / 2 - c'b + level * P(b) on the current window.
struct Problem {
  const Job& job;
  WindowMoments& moments;
  const Penalty& penalty;
  StopRule stop;
};

/// How one equation's last solve went. Reaching the iteration limit is reported, not thrown.
struct SolveReport {
  Index iterations = 0;
  bool converged = true;
};

/// The solution at one lambda, kept warm from window to window. Matrices are regressors x
/// equations, in the window's scale.
struct Solution {
  Solution(Index regressors, Index equations)
      : coefficients(regressors, equations), gradient(regressors, equations), reports(equations) {}

  double level = 0;
  Matrix coefficients;
  /// C - G B: minus the gradient of the loss, and at the optimum a subgradient of level * P.
  Matrix gradient;
  std::vector<SolveReport> reports;
};

/// Rescales a gradient-like vector of one equation from the last window's scale to this one's.
void carry_slope(const WindowMoments& moments, Index equation, VectorView slope);

/// Brings one equation's coefficients and gradient over from the last window: in O(regressors)
/// per rank-one term, unless the moments were rebuilt.
void carry(const WindowMoments& moments, Index equation, Solution& solution);

}  // namespace lagwise::penalized
