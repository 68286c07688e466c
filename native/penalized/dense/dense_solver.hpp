#pragma once

#include "penalized/dense/segment_penalty.hpp"
#include "penalized/solver.hpp"

namespace lagwise::penalized {

/// For a `SegmentPenalty`. Threads take batches of equations, or under a joint penalty candidates.
std::unique_ptr<Solver> make_dense_solver(const Problem& problem);

/// How many consecutive equations are solved together.
Index dense_batch_size(const SegmentPenalty& penalty, Index equations);

}  // namespace lagwise::penalized
