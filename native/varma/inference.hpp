#pragma once

#include "core/job.hpp"
#include "varma/problem.hpp"

namespace lagwise::varma {

/// Which information matrix is inverted for the estimates' covariance.
enum class Curvature {
  /// The negative Hessian, from central differences of the gradient.
  observed,
  /// Fisher's, in a long sample.
  expected,
  /// Meilijson's: the outer products of the rows' scores.
  outer_product,
  /// Fisher's with past shocks taken as observed: exact only without an MA part.
  known_shocks,
};

struct Uncertainty {
  Matrix table;  ///< The standard error of each entry.
  Matrix sigma;  ///< The same for sigma, by the delta method.
  /// The covariance of the means at the problem's origin.
  Matrix mean_covariance;
};

/// Nothing if the information is not positive definite.
std::optional<Uncertainty> uncertainty(const Job& job, const Problem& problem, Route route,
                                       const Vector& point, Curvature curvature);

}  // namespace lagwise::varma
