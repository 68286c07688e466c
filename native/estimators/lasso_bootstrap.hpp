#pragma once

#include <cstdint>

#include "estimators/lasso_fits.hpp"

namespace lagwise::estimators {

/// Zhu and Liu's bootstrap: Y* = Z b + e*, with the regressors and each lambda held fixed.
/// The pivot is (debiased* - b) / se* for the original b; without `scores`, it is b* - b.
struct LassoBootstrap {
  /// Its targets are not read: every response is an equation.
  Lassos lassos;
  /// b, regressors x equations.
  Matrix coefficients;
  Vector lambdas;
  /// The regressors whose coefficients are tested, and Z Theta' for them: time x tested.
  std::vector<Index> tested;
  Matrix scores;
  /// What the pivots are compared with, tested x equations.
  Matrix statistics;
  /// Multiply the residuals by standard normals, and do not resample them.
  bool wild;
  /// Sandwich standard errors.
  bool robust;
  bool westfall_young;
  Index draws;
  /// The probability in each tail.
  double tail;
  std::uint64_t seed;
  /// A number for each equation, which picks its random streams.
  std::vector<Index> streams;
};

/// Each is tested x equations.
struct PivotSummary {
  Matrix lower;
  Matrix upper;
  /// The pivots' standard deviation.
  Matrix spread;
  Matrix p_values;
  Matrix adjusted;
  /// Draws that were dropped because their lasso left no degrees of freedom, or did not converge.
  Index dropped = 0;
};

PivotSummary bootstrap_lassos(Job& job, const LassoBootstrap& request);

}  // namespace lagwise::estimators
