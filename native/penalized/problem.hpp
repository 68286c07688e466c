#pragma once

#include <limits>
#include <string>
#include <vector>

#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// A penalty P, by the name and options that it has in a spec.
struct PenaltySpec {
  std::string name;
  /// The share of the lasso in a mixed penalty; for lag-weighted, the exponent of the lag.
  double alpha = 0;
  /// hlag-own-other's weight on the groups that leave out the equation's own series.
  double other_weight = 1;
  /// Multiplies every term that holds exogenous coefficients alone.
  double exog_weight = 1;
  /// The gamma of MCP and SCAD.
  double concavity = 3;
  /// The latent overlapping version of a hierarchical penalty.
  bool latent = false;
  /// For a `ChainPenalty` only: a weight on the autoregressive terms, and the r of an added
  /// r |B|^2 / 2, which is on lambda's scale but is not multiplied by it.
  double ar_weight = 1;
  double ridge = 0;
};

/// A point of the tuning grid.
struct Candidate {
  PenaltySpec penalty;
  /// One per equation; all equal if the penalty ties equations together.
  Vector lambdas;
};

struct StopRule {
  /// The largest violation of the optimality conditions, as a share of the penalty's level.
  double tolerance;
  /// Per equation and solve.
  Index max_iterations;
};

/// Of the tasks into which a solver cuts the equations, numbers index, index + count, and so on.
struct Share {
  Index index = 0;
  Index count = 1;

  [[nodiscard]] Index size(Index tasks) const { return (tasks - index + count - 1) / count; }
  [[nodiscard]] Index task(Index position) const { return index + position * count; }
};

/// For each candidate, minimise RSS / 2 + level * P on the current window, where the level is
/// lambda, times the number of rows if `mean_loss`.
struct Problem {
  const Job& job;
  WindowMoments& moments;
  const std::vector<Candidate>& candidates;
  bool mean_loss;
  StopRule stop;
  /// The other equations stay at zero.
  Share share{};

  [[nodiscard]] double level_per_lambda() const {
    return mean_loss ? static_cast<double>(moments.rows()) : 1;
  }

  [[nodiscard]] double level(Index candidate, Index equation) const {
    return candidates[candidate].lambdas[equation] * level_per_lambda();
  }

  /// Whether the candidate before this one is a better first start than zero.
  [[nodiscard]] bool continues_path(Index candidate, Index equation) const {
    return candidate > 0 && level(candidate - 1, equation) >= level(candidate, equation);
  }
};

/// Entry j of c - G b sums terms of size up to |z_j| (|y| + sum_m |z_m| |b_m|), and is known only
/// to this share of that. It is what ends a solve at lambda = 0, or among very unequal series.
constexpr double gradient_rounding = 16 * std::numeric_limits<double>::epsilon();

/// How one equation's last solve went. Reaching the iteration limit is reported, not thrown.
struct SolveReport {
  Index iterations = 0;
  bool converged = true;
};

}  // namespace lagwise::penalized
