#pragma once

#include "core/job.hpp"

namespace lagwise::minnesota {

/// A posterior after its last row, in the layout of `Posterior`.
struct Drawing {
  /// The lower Cholesky factor of the inverse Wishart's scale, and its degrees of freedom.
  Matrix scale_root;
  double degrees = 0;
  /// A factor of the shared coefficients' covariance given the own ones, per unit of variance.
  Matrix spread;
  Matrix state_mean;
  Matrix triangles;
  Index own_terms = 0;
  /// One stream of random numbers for each draw.
  std::uint64_t seed = 0;
  std::vector<Index> streams;
};

/// Each has a column for each draw, which holds a matrix with a row for each series.
struct Draws {
  /// F and F F', the innovations' covariance.
  Matrix roots;
  Matrix covariances;
  Matrix own;
  Matrix shared;
};

/// Independent draws. The equations' coefficients are correlated as their innovations are.
Draws draw_posterior(const Job& job, const Drawing& drawing);

}  // namespace lagwise::minnesota
