#pragma once

#include "varma/likelihood.hpp"
#include "varma/parameter_map.hpp"

namespace lagwise::varma {

/// What is to be estimated, from what. Each matrix has a column per time.
struct Problem {
  Sample data;
  Matrix levels;  ///< d_t: regressors of the mean, such as a constant.
  Matrix inputs;  ///< w_t: regressors that pass through the AR part; zero before the first time.
  ParameterMap map;
  Vector origin;  ///< The d at which the mean is reported.
  /// If given, the conditional likelihood's recursion starts at the first time, from this value
  /// of every earlier row, and leaves out the first max(p, q) shocks.
  Vector presample{};
  /// Of the autoregression that supplies the first shocks; zero for a rule of thumb.
  Index long_order = 0;

  /// The data less the part of their mean that `levels` explain.
  [[nodiscard]] Sample less_levels(const Matrix& table) const;
};

/// The log-likelihood as a function of the free parameters. One to a thread.
class Evaluator {
 public:
  Evaluator(const Problem& problem, Route route)
      : problem_(problem),
        likelihood_(route),
        padded_(route == Route::conditional && !problem.presample.empty()) {}

  /// Nothing unless the point is stationary. Fills `gradient` unless that is empty.
  std::optional<double> evaluate(ConstVectorView point, VectorView gradient = {});

  /// Each row's exact log-density given the earlier rows.
  std::optional<Vector> contributions(ConstVectorView point);

  /// From now on, subtracts a barrier of this weight that keeps the MA part invertible.
  void set_barrier(double weight) { barrier_ = weight; }

 private:
  Sample move_to(ConstVectorView point);
  std::optional<double> evaluate_padded(const Sample& sample, Gradient* gradient);

  const Problem& problem_;
  Likelihood likelihood_;
  bool padded_;
  double barrier_ = 0;
  Matrix table_;
  Process process_;
  Gradient gradient_;
  Recursion response_;
  Matrix driven_;
  Matrix driven_adjoint_;
};

}  // namespace lagwise::varma
