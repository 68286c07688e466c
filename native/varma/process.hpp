#pragma once

#include <vector>

#include "varma/algebra.hpp"

namespace lagwise::varma {

inline constexpr double log_two_pi = 1.8378770664093454836;

/// x_t = sum_l A_l x_{t-l} + e_t + sum_l B_l e_{t-l}, with e_t ~ N(0, sigma) and k series.
/// The kernels' tolerances are absolute, so callers scale the series to about unit size.
struct Process {
  Matrix ar;  ///< [A_1 ... A_p]
  Matrix ma;  ///< [B_1 ... B_q]
  Matrix sigma;

  [[nodiscard]] Index series() const { return sigma.rows(); }
  [[nodiscard]] Index ar_order() const { return ar.columns() / series(); }
  [[nodiscard]] Index ma_order() const { return ma.columns() / series(); }
};

struct Cell {
  Index time;
  Index series;
};

/// Observations less their means.
struct Sample {
  /// Takes k x T values, with NaN for a missing cell.
  explicit Sample(Matrix data);

  [[nodiscard]] Index length() const { return values.columns(); }
  [[nodiscard]] Index observed() const { return values.size() - std::ssize(gaps); }
  void clear_gaps();

  Matrix values;           ///< Zero in the gaps.
  std::vector<Cell> gaps;  ///< By time, then by series.
};

/// Derivatives of a log-likelihood. That of sigma is symmetric: a change D adds trace(sigma' D).
struct Gradient : Process {
  Matrix means;  ///< k x T: with respect to each cell's mean.

  /// All zero, and shaped for this process.
  void reset(const Process& process, Index length);
};

/// The largest eigenvalue modulus of the companion matrix of sign * [C_1 ... C_L].
double companion_radius(ConstMatrixView lags, double sign);

inline double ar_radius(const Process& process) { return companion_radius(process.ar, 1); }
inline double ma_radius(const Process& process) { return companion_radius(process.ma, -1); }

/// sign * [C_1 ... C_L] above a shift, which carries [x_{t-1}; ...; x_{t-L}] one step on.
Matrix companion(ConstMatrixView lags, double sign);

/// Multiplies lag l by factor^l, and so every companion eigenvalue by `factor`.
void damp(MatrixView lags, double factor);

}  // namespace lagwise::varma
