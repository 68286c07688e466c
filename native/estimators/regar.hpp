#pragma once

#include "estimators/sample.hpp"

namespace lagwise::estimators {

/// Wang, Li and Tsai's Q / n = mean(eps^2) + sum_j penalty_j |theta_j|, for theta = (beta, phi) and
/// eps_t = e_t - sum_j phi_j e_{t-j}, e_t = y_t - x_t'beta. With `arx`, y's lags stand for e's.
struct RegarRequest {
  /// (y - x'offset, covariates) x time. With a good offset, the moments of e do not cancel.
  Matrix data;
  Vector offset;
  Index lags;
  bool arx;
  /// An unpenalised constant, which centring each lagged column profiles out.
  bool intercept;
  /// Where every candidate starts, since Q has local minima.
  Vector start;
  /// theta x candidates. An infinite penalty keeps its coefficient at zero.
  Matrix penalties;
  /// The violation of either block's optimality conditions that may remain.
  double tolerance;
  Index max_iterations;
};

struct RegarFits {
  /// theta x candidates
  Matrix coefficients;
  /// For each candidate, the alternations taken, and one if they converged.
  Vector iterations;
  Vector converged;
};

RegarFits solve_regar(Job& job, const RegarRequest& request);

}  // namespace lagwise::estimators
