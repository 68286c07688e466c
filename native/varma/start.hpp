#pragma once

#include <cstdint>

#include "varma/problem.hpp"

namespace lagwise::varma {

/// Hannan and Rissanen's estimate: a long autoregression supplies the shocks, and least squares
/// under the restrictions the coefficients. Gaps count as the mean, and seasonal factors as
/// additive. The result may be neither stationary nor invertible.
Vector hannan_rissanen(const Problem& problem, bool with_ar = true, bool with_ma = true);

/// Repaired starting point number `index`. The first is Hannan and Rissanen's. A mixed model's next
/// two are a pure AR and a pure MA fit; the rest add a random factor to both parts of the first.
Vector starting_point(const Problem& problem, Index index, std::uint64_t seed);

}  // namespace lagwise::varma
