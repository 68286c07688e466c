#pragma once

#include "core/job.hpp"

namespace lagwise::minnesota {

/// A Kalman filter for many regressions c_t = b_t' z_t + sqrt(v_t) e_t on one design, taken a block
/// of rows at a time. Each b_t is a stationary AR(1) with unit covariance, and so is constant if
/// its persistence is one.
///
/// A block's rows are whitened by the Cholesky factor of their covariance given the earlier
/// blocks. One block of all rows is thus the kernel form, which never holds a regressors x
/// regressors matrix; short blocks make the cost linear in the rows.
class BlockFilter {
 public:
  BlockFilter(const Job& job, double persistence) : job_(job), persistence_(persistence) {}

  /// Overwrites `columns` (regressions x rows) with their standardised one-step errors, and
  /// returns those errors' standard deviations. `design` is regressors x rows.
  Vector whiten(ConstMatrixView design, ConstVectorView noise, MatrixView columns);

  /// For the block just whitened: after its first j rows the coefficients' mean is
  /// persistence^j (mean() + the first j columns of gains times those of the errors').
  [[nodiscard]] Matrix gains(ConstMatrixView design) const;

  /// Moves the state past the rows of `gains` and `errors`.
  void absorb(ConstMatrixView gains, ConstMatrixView errors);

  /// Regressions x regressors, at the block's first row. Empty before any is absorbed.
  [[nodiscard]] const Matrix& mean() const { return mean_; }
  /// The identity less the coefficients' covariance, likewise.
  [[nodiscard]] const Matrix& learnt() const { return learnt_; }

 private:
  void divide_by_factor(MatrixView values) const;

  const Job& job_;
  double persistence_;
  Matrix mean_;
  Matrix learnt_;
  /// persistence^j for each row j of the block.
  Vector powers_;
  /// learnt_ times the design, its columns scaled by powers_.
  Matrix explained_;
  Matrix factor_;
};

}  // namespace lagwise::minnesota
