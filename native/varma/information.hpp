#pragma once

#include "core/job.hpp"
#include "varma/problem.hpp"

namespace lagwise::varma {

/// Fisher's information in a long sample, at a stationary point.
///
/// With w_t the stack of x_{t-1..t-p} and e_{t-1..t-q}, G_h = cov(w_t, w_{t-h}), X_j the weights of
/// the inverse MA polynomial and W_h = sum_j X_j' sigma^-1 X_{j+h}, one row's information on [A B]
/// is the sum over all whole h of the Kronecker products of G_h and W_h.
class Information {
 public:
  /// MA roots are first drawn in to at most `largest_radius`, since the information is infinite on
  /// the unit circle. A radius of zero treats past shocks as observed.
  Information(const Problem& problem, ConstVectorView point, double largest_radius);

  /// Whether the matrix is small enough to form and factor many times in a fit.
  [[nodiscard]] static bool is_small(const ParameterMap& map);

  /// The matrix for the free parameters.
  [[nodiscard]] Matrix matrix() const;

  /// Readies `precondition`: with the whole matrix if it is small, or else with h = 0 alone.
  void factor(const Job& job);
  /// Multiplies by an approximate inverse.
  void precondition(VectorView direction) const;

  /// Whether some change of the AR part is, to within `share` of its information, a change of the
  /// MA part: the sign of a factor that the two have nearly in common.
  [[nodiscard]] bool nearly_cancels(double share) const;

 private:
  [[nodiscard]] Matrix lag_information() const;
  [[nodiscard]] Matrix regression_information() const;
  [[nodiscard]] Index regression_position(const Link& link) const;
  void precondition_table(Matrix& table) const;

  const Problem& problem_;
  double rows_;
  Matrix table_;
  Process process_;
  Process damped_;
  Matrix precision_;
  Matrix transition_;  ///< w_t = transition w_{t-1} + noise
  Matrix moments_;     ///< G_0
  Matrix weights_;  ///< The first block row of Y = C' Y C + diag(sigma^-1, 0): it starts with W_0.
  Matrix inverse_companion_;  ///< C
  Matrix root_;
  Matrix inverse_moments_;
  Matrix inverse_weight_;
  Matrix inverse_regression_;
};

}  // namespace lagwise::varma
