#pragma once

#include <optional>

#include "varma/state_space.hpp"

namespace lagwise::varma {

/// What the observations up to the last imply for the times after it. Block h of `mean` is added
/// to the equation h + 1 steps on, in a process that otherwise starts from zero.
struct Carry {
  Matrix mean;  ///< n x 1
  Matrix root;  ///< Its covariance is root root'.
};

/// Expectations given all the observations.
struct Smoothed {
  Matrix values;     ///< k x T
  Matrix variances;  ///< Of the values: zero where they are observed.
  Matrix shocks;
};

/// The Kalman filter and smoother, for any pattern of gaps and any MA polynomial.
///
/// An observed value is a state variable, so the update is a sweep of the state's covariance on
/// the observed pivots, and the prediction is a block shift, corrected for the missing series.
/// A step costs n^2 k for a state of n = k max(p, q + 1) numbers.
class Kalman {
 public:
  /// The time that `filter` takes, roughly in nanoseconds.
  static double cost(const Process& process, Index length);

  /// The log-likelihood; nothing unless the process is stationary with a definite covariance.
  /// With `keep_gains`, stores the T n k numbers that `pull_back` and `smooth` need.
  /// The arguments must outlive the calls below.
  std::optional<double> filter(const Process& process, const Sample& sample, bool keep_gains);

  /// k x T: each row's expectation given the rows before it.
  [[nodiscard]] const Matrix& predictions() const { return predictions_; }
  /// Each row's log-density given the rows before it.
  [[nodiscard]] const Vector& contributions() const { return contributions_; }
  [[nodiscard]] Carry carry() const;

  void pull_back(Gradient& gradient);
  Smoothed smooth();

 private:
  using Gaps = std::span<const Cell>;

  [[nodiscard]] bool update(Index time, Gaps gaps);
  void predict(Gaps gaps, Index first_gap);
  void step_back(Index time, Gaps gaps, Matrix& precision);
  StateSpace::Adjoint run_backwards();

  const Process* process_ = nullptr;
  const Sample* sample_ = nullptr;
  StateSpace space_;
  Matrix state_;  ///< [P a]: the covariance, then the mean.
  Matrix next_;
  Matrix work_;
  Matrix transfer_;
  Matrix predictions_;
  Vector contributions_;
  Matrix gains_;    ///< For each time, the first k columns of the swept covariance.
  Matrix updates_;  ///< k x T: -S^-1 v where observed, and the filtered value where missing.
  Matrix links_;    ///< For each gap, its covariance V with the next state.
  Matrix scores_;   ///< n x (T + 1): the smoother's r.
  Smoothed smoothed_;
};

}  // namespace lagwise::varma
