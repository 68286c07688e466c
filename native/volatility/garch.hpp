#pragma once

#include <cstdint>

#include "core/job.hpp"

/// x_t = sqrt(v_t) e_t, v_t = omega + sum (alpha_i + gamma_i [x_{t-i} < 0]) x_{t-i}^2 + sum beta_j
/// v_{t-j}. Every estimator minimises sum w_t (r(e_t) + ln(v_t) / 2), whose gradient is
/// sum w_t (1 - h_t) v_t' / (2 v_t) with h = e r'(e). For ranks, r(e_t) = score(rank of e_t) e_t.
namespace lagwise::volatility {

enum class Loss { gaussian, student, lad, huber, mu, cauchy, exponential, density, rank };

struct GarchSettings {
  Index arch_lags = 1;
  Index garch_lags = 1;
  bool asymmetric = false;
  /// x = 0 and v = omega / (1 - sum beta) before the data. Otherwise the first rows' variance is
  /// omega + persistence, the series having a mean square of one.
  bool zero_presample = false;
  Loss loss = Loss::gaussian;
  /// Huber's threshold, mu, the exponent, or the degrees of freedom: zero to estimate those.
  double tuning = 0;
  double factor = 1;
  /// For a density, r' is `table` at these points, linear between them and constant outside.
  Vector knots;
  /// For ranks, the score of each.
  Vector table;
  /// Takes one full scoring step from the preliminary estimate.
  bool one_step = false;
  double tolerance = 1e-10;
  Index max_iterations = 200;

  [[nodiscard]] Index first_beta() const { return 1 + arch_lags * (asymmetric ? 2 : 1); }
  [[nodiscard]] Index coefficients() const { return first_beta() + garch_lags; }
  [[nodiscard]] bool estimates_df() const { return loss == Loss::student && tuning == 0; }
  [[nodiscard]] Index size() const { return coefficients() + (estimates_df() ? 1 : 0); }
};

struct GarchFit {
  /// omega, alpha, gamma, beta, and 1 / df if that is estimated.
  Vector point;
  /// NaN where the information is singular.
  Matrix covariance;
  /// For the two likelihoods, minus their logarithm.
  double value = 0;
  /// For ranks, Liu's rho.
  double rho = 0;
  Index iterations = 0;
  bool converged = false;
};

/// Fits each column of `data`, which is time x series.
std::vector<GarchFit> fit_garch(Job& job, const Matrix& data, const GarchSettings& settings);

enum class Weights { multinomial, exponential, uniform };

struct GarchBootstrap {
  Weights weights = Weights::uniform;
  /// Whether the weights enter the ranks too.
  bool weighted_ranks = true;
  Index draws = 0;
  std::uint64_t seed = 0;
};

/// Refits each series from its column of `points`, under random weights that sum to the rows.
/// The result has a column for each (series, draw), of NaN where the search did not settle.
Matrix bootstrap_garch(Job& job, const Matrix& data, const Matrix& points,
                       const GarchSettings& settings, const GarchBootstrap& bootstrap);

}  // namespace lagwise::volatility
