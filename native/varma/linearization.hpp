#pragma once

#include "varma/free_term.hpp"
#include "varma/start.hpp"

namespace lagwise::varma {

/// A model without seasonal factors at one point, as a regression on its own past shocks.
/// With X_t the regressors of the free coefficients b, the shocks' derivative is -W_t, where
/// A_0 W_t + sum_l M_l W_{t-l} = X_t.
class Linearization {
 public:
  Linearization(const Problem& problem, const FreeTerm& free, const Vector& point);

  [[nodiscard]] const Process& process() const { return process_; }
  /// The first time with every lag.
  [[nodiscard]] Index first() const { return std::max(process_.ar_order(), process_.ma_order()); }

  /// Of the data less their levels, with zeros for all that came before them.
  [[nodiscard]] Matrix shocks(const Matrix& values) const;
  /// (A_0 + sum_l M_l L^l)^-1 drive
  [[nodiscard]] Matrix filter(const Matrix& drive) const;

  /// sum_t X_t' W_t over the times from `first` on, where `design` holds the used regressors.
  [[nodiscard]] Matrix cross_moments(const Job& job, const Matrix& design, Index first) const;
  /// The b that minimises sum_t |target_t - W_t b|^2 over those times, weighted by `precision`.
  [[nodiscard]] Vector regress_filtered(const Job& job, const Matrix& design, const Matrix& target,
                                        const Matrix& precision, Index first) const;

 private:
  /// The series of one column of W.
  [[nodiscard]] Matrix sensitivity(const Matrix& design, Index coefficient) const;
  /// sum_t W_t' precision errors_t
  [[nodiscard]] Vector project(const Matrix& design, const Matrix& errors, const Matrix& precision,
                               Index first) const;

  const Problem& problem_;
  const FreeTerm& free_;
  Matrix table_;
  Process process_;
  Matrix inverse_lag_zero_;
  Recursion recursion_;
};

/// The point with sigma set to the covariance of its own shocks, if those are finite.
Vector with_own_sigma(const Problem& problem, const FreeTerm& free, const Matrix& values,
                      Vector point);

}  // namespace lagwise::varma
