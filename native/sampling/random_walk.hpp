#pragma once

#include "sampling/gaussian.hpp"

namespace lagwise::sampling {

/// response_t = design_t' b_t + N(0, noise_t), where each element of b_t is a random walk.
struct DriftingRegression {
  /// Terms x rows.
  Matrix design;
  Vector response;
  Vector noise;
  /// The prior variances of b_1, and of the steps' deviations, whose priors are normal.
  /// A term whose step prior is zero is constant.
  Vector start_priors;
  Vector step_priors;
};

/// Draws the whole path, terms x rows, given the steps' deviations: Durbin and Koopman's
/// simulation smoother, which costs rows x terms^2 and allows deviations of zero.
void draw_path(const DriftingRegression& regression, ConstVectorView steps, MatrixView path,
               Random& random);

/// Draws the steps' deviations given the path, and then again, with b_1, given the standardised
/// path, which moves `path` too. The second draw (Yu and Meng's interweaving) frees small ones.
void draw_steps(const DriftingRegression& regression, VectorView steps, MatrixView path,
                Random& random);

/// The sum of one term's squared steps.
double squared_steps(ConstMatrixView path, Index term);

/// Sets the response and the noise of a regression for the log variances of `shocks`, drawing each
/// row's component of Kim, Shephard and Chib's mixture given the present `log_variances`.
void draw_mixture(ConstVectorView shocks, ConstVectorView log_variances,
                  DriftingRegression& regression, Random& random);

}  // namespace lagwise::sampling
