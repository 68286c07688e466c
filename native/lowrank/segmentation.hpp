#pragma once

#include <cstdint>

#include "core/job.hpp"
#include "core/spectral.hpp"

/// The long steps of Chang, Guo and Yao's segmentation. `centred` is series x time, and both
/// kernels work on `forward` times it.
namespace lagwise::lowrank {

/// The eigenpairs of W = I + sum_k S_k S_k' over lags 1..`lags`, where S_k = sum_t y_{t+k} y_t' / n
/// without its entries below `level`.
SymmetricEigen serial_axes(Job& job, ConstMatrixView centred, ConstMatrixView forward, Index lags,
                           double level);

struct FilterRequest {
  /// Whether to filter the components' absolute values.
  bool absolute = false;
  /// The highest order of the filters.
  Index longest = 0;
  /// How far cross-correlations go in each direction.
  Index lags = 0;
};

struct FilteredComponents {
  /// Each component's residuals from the Yule-Walker autoregression of least AIC: on the times that
  /// all have, centred and of unit length.
  Matrix unit;
  /// In the lower triangle, the largest absolute cross-correlation of each pair of residuals.
  Matrix largest;
};

FilteredComponents filter_components(Job& job, ConstMatrixView centred, ConstMatrixView forward,
                                     const FilterRequest& request);

struct RankedPair {
  double strength;
  /// The position in the matrix's storage.
  std::uint32_t position;
};

/// The entries below the diagonal, the largest first, and equal ones in the order of storage.
std::vector<RankedPair> rank_pairs(ConstMatrixView strengths);

}  // namespace lagwise::lowrank
