#pragma once

#include "varma/search.hpp"

namespace lagwise::varma {

struct EmOptions {
  /// The noise variances as a fixed share of the starting ones. If absent, they follow the fit.
  std::optional<double> noise;
  /// If absent, as many times as it takes the AR part to forget its start.
  std::optional<Index> backcast;
};

/// Metaxoglou and Smith, "Maximum Likelihood Estimation of VARMA Models Using a State-Space EM
/// Algorithm": the MA part is written as another MA plus noise, which makes the M-step a
/// regression. The map must leave the MA part and sigma free, and have no seasonal factor.
///
/// A fixed noise excludes every model whose MA spectrum dips below it. So by default the split is
/// renewed every few iterations, which changes no likelihood. The levels' coefficients take a
/// scoring step on the exact likelihood, whose gradient also decides convergence.
Summit maximize_by_em(const Job& job, const Problem& problem, Vector start, const StopRule& rule,
                      const EmOptions& options);

}  // namespace lagwise::varma
