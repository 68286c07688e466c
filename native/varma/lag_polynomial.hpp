#pragma once

#include "varma/algebra.hpp"

/// Lag polynomials applied to series that are k x time. Two series of different lengths end at
/// the same time, and each is zero before its first column.
namespace lagwise::varma {

/// target_t += factor * sum_l C_l source_{t-l}
void add_lagged(MatrixView target, const Matrix& lags, ConstMatrixView source, double factor);

/// target_t += factor * sum_l C_l' later_{t+l}: the adjoint of `add_lagged` in its source.
void add_leading(MatrixView target, const Matrix& lags, ConstMatrixView later, double factor);

/// C_l += factor * sum_t later_t source_{t-l}': the adjoint of `add_lagged` in its coefficients.
/// With several `paths`, columns are (time, path), the path running fastest.
void add_lag_products(Matrix& lags, ConstMatrixView later, ConstMatrixView source, double factor,
                      Index paths = 1);

/// The recursion y_t += sign * sum_l C_l y_{t-l}, in vector registers. Its series must have
/// columns of `padded()` numbers, as those from `allocate` do.
class Recursion {
 public:
  void prepare(const Matrix& lags, double sign);

  [[nodiscard]] Index padded() const { return ahead_.rows(); }
  /// A view of `storage`, which keeps its earlier columns if it grows.
  [[nodiscard]] MatrixView allocate(Matrix& storage, Index columns) const;

  /// Runs the recursion in place, from time `first` on. Columns are (time, path): one path alone
  /// waits on its last step, where several overlap.
  void forward(MatrixView series, Index paths = 1, Index first = 0) const;
  /// The adjoint: y_t += sign * sum_l C_l' y_{t+l}, from the last column back.
  void backward(MatrixView series, Index paths = 1) const;

 private:
  Index series_ = 0;
  Matrix ahead_;
  Matrix back_;
};

}  // namespace lagwise::varma
