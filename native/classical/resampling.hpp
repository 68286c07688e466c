#pragma once

#include <cstdint>

#include "core/matrix.hpp"

namespace lagwise::classical {

struct Resampling {
  /// Keep each column in its place and give it a random sign.
  bool wild;
  /// Otherwise, runs of this many columns are drawn with replacement.
  Index block_length;
  std::uint64_t seed;
};

/// Fills `target` with one draw from `source`, both series x time. Each draw has its own stream.
void resample(const Resampling& scheme, Index draw, ConstMatrixView source, MatrixView target);

}  // namespace lagwise::classical
