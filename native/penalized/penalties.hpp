#pragma once

#include <memory>
#include <string>

#include "penalized/penalty.hpp"

namespace lagwise::penalized {

/// Regressors are every series at lag 1, then every series at lag 2, and so on.
struct LagShape {
  Index series;
  Index lags;
};

struct PenaltySpec {
  std::string name;
  /// hlag-own-other's weight on the groups that leave out the equation's own series.
  double other_weight = 1;
};

/// The penalty that a spec names.
std::unique_ptr<Penalty> make_penalty(const PenaltySpec& spec, LagShape shape);

/// sum |b|
std::unique_ptr<Penalty> make_lasso();
/// For each series j and lag l, |b[j, lags l..p]|.
std::unique_ptr<Penalty> make_element_hierarchy(LagShape shape);
/// For each lag l, |b[all series, lags l..p]|.
std::unique_ptr<Penalty> make_component_hierarchy(LagShape shape);
/// The componentwise groups, plus `other_weight` times each without b[own series, lag l].
std::unique_ptr<Penalty> make_own_other_hierarchy(LagShape shape, double other_weight);

}  // namespace lagwise::penalized
