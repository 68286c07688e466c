#pragma once

#include "core/job.hpp"

namespace lagwise {

/// target_t += C_1 source_{t+L-1} + ... + C_L source_t, for every time t of `target`.
///
/// coefficients: (m L) x k; column i holds row i of [C_1 ... C_L].
/// source:       m x (time, path), the path running fastest; at least L - 1 times longer than
/// target:       k x (time, path).
///
/// With `recursive`, times are taken in order, so `target` may be `source` from time L on:
/// that runs an autoregression.
void add_lagged(const Job& job, ConstMatrixView coefficients, ConstMatrixView source,
                MatrixView target, Index paths, bool recursive);

}  // namespace lagwise
