#pragma once

#include "estimators/booster.hpp"

namespace lagwise::estimators {

/// What each step changed, one step after another. Any step's fit can be rebuilt from it.
struct BoostPath {
  /// One per step: see `Booster::Step`.
  Vector groups;
  Vector equations;
  Vector degrees;
  /// Per step: the increments, the changed equations' sums of squares, the group's variance
  /// factors.
  Vector increments;
  Vector squares;
  Vector factors;
  /// ln det R'R from step 0 on. Empty if componentwise, or if Y'Y is singular.
  Vector log_determinants;
};

/// data: (responses, regressors) x time.
BoostPath boost(Job& job, ConstMatrixView data, const BoostOptions& options);

/// Held-out mean squared errors, (step from 0) x fold. A path that ends early keeps its last.
/// Coefficients within `critical` standard errors of zero are left out of the forecasts.
Matrix validate_boosting(Job& job, ConstMatrixView data, const BoostOptions& options,
                         const std::vector<Index>& folds, double critical);

}  // namespace lagwise::estimators
