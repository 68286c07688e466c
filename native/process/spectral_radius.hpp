#pragma once

#include "core/job.hpp"

namespace lagwise {

/// The largest eigenvalue modulus of the companion matrix of x_t = sum_l A_l x_{t-l}.
///
/// coefficients: (k p) x k and finite; column i holds row i of [A_1 ... A_p].
///
/// Small systems go to LAPACK. Large ones use Arnoldi's method, which needs only products.
double spectral_radius(const Job& job, ConstMatrixView coefficients);

}  // namespace lagwise
