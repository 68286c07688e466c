#pragma once

#include "penalized/solver.hpp"
#include "penalized/sparse/chain_penalty.hpp"

namespace lagwise::penalized {

/// For a `ChainPenalty`. Threads take equations. One equation's candidates share regressors, so
/// they run back to back while those columns of the Gram matrix are in cache.
std::unique_ptr<Solver> make_sparse_solver(const Problem& problem);

}  // namespace lagwise::penalized
