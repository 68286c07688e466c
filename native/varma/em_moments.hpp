#pragma once

#include <optional>

#include "varma/process.hpp"

namespace lagwise::varma {

/// x_t = coefficients z_t + v_t + n_t, where z_t stacks x_{t-1..t-p}, v_{t-1..t-q} and the inputs,
/// v_t ~ N(0, shock_covariance), and the noise n_t has independent entries.
struct NoisyModel {
  Index ar_order;
  Index ma_order;
  Matrix coefficients;
  Matrix shock_covariance;
  Vector noise;  ///< Variances.
};

/// Expectations given the data, conditional covariances included.
struct ExpectedMoments {
  Matrix gram;              ///< The sum of z_t z_t'.
  Matrix cross;             ///< The sum of (x_t - v_t) z_t'.
  Matrix shock_covariance;  ///< The mean of v_t v_t', the q initial shocks included.
};

/// The E-step. The `backcast` times before the sample count as missing, and x is zero before them.
///
/// Taken in time order, the shocks and the missing cells have a banded precision given the data.
/// One Cholesky factor gives their means, and the covariances within the band.
std::optional<ExpectedMoments> expected_moments(const NoisyModel& model, const Sample& sample,
                                                const Matrix& inputs, Index backcast);

}  // namespace lagwise::varma
