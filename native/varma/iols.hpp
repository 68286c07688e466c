#pragma once

#include "varma/inference.hpp"
#include "varma/search.hpp"
#include "varma/start.hpp"

/// Dias and Kapetanios, "Estimation and Forecasting in Vector Autoregressive Moving Average Models
/// for Rich Datasets". It needs complete data and no seasonal factor.
namespace lagwise::varma {

/// An iterate with a larger root counts as unstable or not invertible.
inline constexpr double largest_iterate_radius = 1 - 1e-5;

struct IolsOptions {
  /// The share of each pass's change that is taken. The fixed point is the same for any.
  double damping = 1;
  /// Whether a failure returns Hannan and Rissanen's estimate, or else the last admissible iterate.
  bool fallback = true;
  /// Of the Bartlett weights on the scores; absent if the innovations are independent.
  std::optional<Index> bandwidth;
};

/// Regresses the data on their lags and on the last pass's shocks, equation by equation, until the
/// Frobenius norm of the shocks' change is within the tolerance. It stalls at an iterate that is
/// unstable or not invertible.
Summit iterate_least_squares(const Job& job, const Problem& problem, const TwoStages& stages,
                             const Vector& start, const StopRule& rule, const IolsOptions& options);

/// At the fixed point, the coefficients' covariance is D^-1 S D'^-1, for D = sum_t X_t' W_t and the
/// variance S of sum_t X_t' e_t. The levels must be functions of time alone. Nothing if D is
/// singular.
std::optional<Uncertainty> sandwich_uncertainty(const Job& job, const Problem& problem,
                                                const Vector& point,
                                                std::optional<Index> bandwidth);

}  // namespace lagwise::varma
