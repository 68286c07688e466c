#pragma once

#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// The tolerance times the level, in the units of the gradient.
double tolerated_violation(const Problem& problem, double level);

/// The violation of the optimality conditions that one equation may keep in each coordinate:
/// the tolerance times the level, plus the rounding error of that entry of c - G b.
/// The second part is what ends a solve at lambda = 0, or among series of very unequal size.
class Allowance {
 public:
  Allowance(const Problem& problem, Index equation, double level, ConstVectorView coefficients);

  [[nodiscard]] double at(Index column) const { return fixed_ + per_norm_ * norms_[column]; }

  /// The largest |violations[j]| / at(j): at most one when the conditions hold.
  [[nodiscard]] double worst(ConstVectorView violations) const;

 private:
  ConstVectorView norms_;
  double fixed_;
  double per_norm_;
};

/// For each zero coefficient, how far the gradient lies outside the penalty's subdifferential:
/// nonzero only for regressors that would enter the fit. Nonzero coefficients get zero.
void entry_violations(const Penalty& penalty, Index equation, double level,
                      ConstVectorView coefficients, ConstVectorView gradient, VectorView result);

/// The smallest level at which every coefficient is zero: where the prox of Z'Y vanishes.
double largest_useful_level(const Job& job, const WindowMoments& moments, const Penalty& penalty);

}  // namespace lagwise::penalized
