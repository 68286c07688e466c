#pragma once

#include "core/job.hpp"

namespace lagwise::varma {

struct Assignment {
  /// For each point, its site.
  Vector sites;
  /// The sites' dual prices, which warm the next solve.
  Vector prices;
};

/// The bijection between the columns of `points` and of `sites` of least total squared distance,
/// exactly, by shortest augmenting paths. `prices` are those of a nearby problem, or empty.
/// Costs are formed as needed, so memory is linear.
Assignment assign_points(const Job& job, ConstMatrixView points, ConstMatrixView sites,
                         Vector prices);

}  // namespace lagwise::varma
