#pragma once

#include "varma/lag_polynomial.hpp"
#include "varma/process.hpp"

namespace lagwise::varma {

/// Turns observations into independent standard shocks, taking all that came before them as zero:
/// L^-1 e_t, where sigma = L L' and e_t = x_t - sum_l A_l x_{t-l} - sum_l B_l e_{t-l}.
class Whitening {
 public:
  /// False unless sigma is positive definite. The process must outlive the calls below.
  [[nodiscard]] bool prepare(const Process& process);

  [[nodiscard]] const Process& process() const { return *process_; }
  /// Inverts the MA polynomial.
  [[nodiscard]] const Recursion& recursion() const { return recursion_; }
  /// L^-1 and its transpose.
  [[nodiscard]] const Matrix& inverse_root() const { return inverse_root_; }
  [[nodiscard]] const Matrix& inverse_root_transposed() const { return inverse_root_transposed_; }
  /// log |sigma|
  [[nodiscard]] double log_determinant() const { return varma::log_determinant(root_); }

  /// Fills `white` for the last `white.columns()` times. Earlier values serve only as lags.
  void apply(ConstMatrixView values, MatrixView white);
  /// The same for values that have been through the AR polynomial already.
  void apply_ma(ConstMatrixView values, MatrixView white);

  /// Adds the derivatives of -(n log|sigma| + |white|^2) / 2, for the n columns of `white`
  /// after the `discarded` first.
  /// Returns those with respect to each equation's left side, negated: valid until the next call.
  ConstMatrixView pull_back(ConstMatrixView values, ConstMatrixView white, Gradient& gradient,
                            Index discarded = 0);

  /// Adds L'^-1 scatter L^-1 / 2 to the derivative of sigma.
  void add_scatter(const Matrix& scatter, Gradient& gradient) const;

 private:
  const Process* process_ = nullptr;
  Recursion recursion_;
  Matrix root_;
  Matrix inverse_root_;
  Matrix inverse_root_transposed_;
  Matrix shocks_;
  Matrix multipliers_;
};

}  // namespace lagwise::varma
