#pragma once

#include "core/job.hpp"

/// The expanded form of a VARMA (Chan and Eisenstat; Chan, Eisenstat and Koop):
///
///   y_t = K x_t + sum_{j=0..L} (B_j y_{t-j} + Phi_j f_{t-j}) + eta_t,
///
/// where B_0 is strictly lower triangular, Phi_0 is unit lower triangular, and the factors f and
/// the noise eta have diagonal covariances. Coefficients and log variances may be random walks.
namespace lagwise::sampling {

/// The regressors of every equation: the known ones, then (y, f) at each lag from zero.
struct Layout {
  Index series = 0;
  Index factors = 0;
  Index known = 0;
  Index lags = 0;

  /// The regressors of one lag. There are as many variances: the noise's, then the factors'.
  [[nodiscard]] Index width() const { return series + factors; }
  [[nodiscard]] Index terms() const { return known + width() * (lags + 1); }
  [[nodiscard]] Index value(Index lag, Index which) const { return known + lag * width() + which; }
  [[nodiscard]] Index factor(Index lag, Index which) const { return value(lag, series + which); }
  [[nodiscard]] Index lag_of(Index term) const {
    return term < known ? 0 : (term - known) / width();
  }
  [[nodiscard]] bool is_factor(Index term) const {
    return term >= known && (term - known) % width() >= series;
  }
};

struct InverseGamma {
  double shape = 0;
  double scale = 0;
};

enum class Selection { none, soft, hard };
enum class Degrees { fixed, free, echelon, uniform_echelon };

struct Problem {
  Layout layout;
  /// Series x all rows, and known regressors x the rows explained, which are the last ones.
  Matrix data;
  Matrix known;
  /// Terms x series: each coefficient's prior variance, zero where there is none, and the prior
  /// mean of its steps' variance. The second is empty if nothing drifts.
  Matrix priors;
  Matrix step_priors;

  Selection selection = Selection::none;
  /// A coefficient's prior variance when soft selection leaves it out.
  double spike = 0;
  Degrees degrees = Degrees::fixed;

  InverseGamma noise;
  InverseGamma factor;
  /// Whether the factors' log variances drift, or without factors the noise's.
  bool volatility = false;
  double volatility_start = 0;
  /// The prior mean of their steps' variance, if that is gamma; if zero, it is inverse gamma.
  double volatility_step_mean = 0;
  InverseGamma volatility_step;
  /// Whether to draw the coefficients of the data with the factors integrated out.
  bool collapse = false;
};

/// The state at the last row. Each matrix has a column for each draw.
struct Draws {
  /// (Series, term), and the deviations of their steps, with no rows if nothing drifts.
  Matrix coefficients;
  Matrix steps;
  /// The noise's and then the factors', and the deviations of their logs' steps.
  Matrix variances;
  Matrix volatility_steps;
  /// (Lag, factor), from the last row back.
  Matrix factors;
  Matrix degrees;
};

struct Plan {
  Index chains = 0;
  /// Sweeps of each chain, and how many of the later ones it keeps, evenly spaced.
  Index burn_in = 0;
  Index sweeps = 0;
  Index kept = 0;
  std::uint64_t seed = 0;
};

/// Means over sweeps. Those that a model does not have are empty.
struct Averages {
  /// Terms x series: how often a coefficient is in the model, and is in it and positive.
  Matrix included;
  Matrix positive;
  /// Degrees x series, and the share of sweeps that change some degree.
  Matrix degrees;
  Matrix changes;
  /// Series x rows: the one-step errors given the drifting parameters, and their deviations.
  Matrix innovations;
  Matrix deviations;
  /// (Series, known regressor or lagged series) x rows, with B_0 solved out.
  Matrix paths;
};

struct Sampled {
  /// Chain after chain.
  Draws draws;
  Averages averages;
};

/// Runs each chain on a thread and a random stream of its own.
Sampled sample(Job& job, const Problem& problem, const Plan& plan);

/// Premultiplies (I - B_0)^-1: to each column of `target`, in order, adds the earlier ones,
/// weighted by that equation's `coefficients` (terms x series) at lag zero.
void solve_lag_zero(const Layout& layout, ConstMatrixView coefficients, MatrixView target);

/// The longest lag at which some factor has a coefficient.
Index factor_order(const Layout& layout, ConstMatrixView coefficients);

}  // namespace lagwise::sampling
