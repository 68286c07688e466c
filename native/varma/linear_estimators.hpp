#pragma once

#include "core/job.hpp"
#include "varma/start.hpp"

/// Estimators that take one more regression after Hannan and Rissanen's two. They need complete
/// data and no seasonal factor, and their results may be neither stationary nor invertible.
namespace lagwise::varma {

/// The second regression by GLS, weighted by the long autoregression's covariance.
Vector dufour_jouini(const Job& job, const Problem& problem, const TwoStages& stages);

/// One Gauss-Newton step on the conditional likelihood, which is efficient in a long sample.
Vector hannan_kavalieris(const Job& job, const Problem& problem, const TwoStages& stages);

/// The second regression by GLS after both sides are filtered by the inverse MA polynomial, since
/// the long autoregression's errors in the shocks pass through that polynomial.
Vector koreisha_pukkila(const Job& job, const Problem& problem, const TwoStages& stages);

}  // namespace lagwise::varma
