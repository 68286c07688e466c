#pragma once

#include "varma/process.hpp"

namespace lagwise::varma {

/// Solves P = F P F' + Q by doubling: P += E P E' for E = F, F^2, F^4, ...
class Lyapunov {
 public:
  /// False unless the powers vanish, which is the test that F's eigenvalues are inside the unit
  /// circle, by a margin of about 1e-8.
  [[nodiscard]] bool prepare(const Matrix& transition);

  /// Overwrites Q with P.
  void solve(Matrix& values) const;
  /// Overwrites D with the Y of Y = F' Y F + D.
  void solve_adjoint(Matrix& values) const;

 private:
  std::vector<Matrix> powers_;
};

/// s_t = F s_{t-1} + R e_t, where F has A_1, A_2, ... down its first block column and identities
/// above its block diagonal.
class StateSpace {
 public:
  enum class Form {
    /// R = [I; B_1; ...]. The first block of s_t is x_t.
    observed,
    /// R = [A_1 + B_1; ...]. Block l of s_t is what times up to t add to the equation of t + l.
    presample,
  };

  /// False unless the process is stationary.
  [[nodiscard]] bool prepare(const Process& process, Form form);

  [[nodiscard]] Index size() const { return loading_.rows(); }
  [[nodiscard]] const Matrix& transition() const { return transition_; }
  /// F's first block column.
  [[nodiscard]] ConstMatrixView feedback() const {
    return transition_.view().column_range(0, loading_.columns());
  }
  [[nodiscard]] const Matrix& loading() const { return loading_; }
  /// Q = R sigma R'
  [[nodiscard]] const Matrix& noise() const { return noise_; }
  /// The state's stationary covariance P.
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }

  /// Derivatives with respect to P, to Q and to the feedback.
  struct Adjoint {
    Matrix covariance;
    Matrix noise;
    Matrix feedback;
  };
  [[nodiscard]] Adjoint zero_adjoint() const;

  /// Adds what the adjoint implies for the process's own parameters.
  void pull_back(const Process& process, Adjoint adjoint, Gradient& gradient) const;

 private:
  Form form_ = Form::observed;
  Lyapunov lyapunov_;
  Matrix transition_;
  Matrix loading_;
  Matrix noise_;
  Matrix covariance_;
};

}  // namespace lagwise::varma
