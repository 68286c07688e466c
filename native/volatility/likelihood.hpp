#pragma once

#include <memory>

#include "core/job.hpp"
#include "volatility/student.hpp"

/// Likelihoods of changing covariances. Data are series x time, with variances near one.
namespace lagwise::volatility {

enum class Domain {
  real,
  /// From zero to just under one.
  share,
  /// From zero to what the share before it leaves.
  remainder,
  degrees_of_freedom,
  /// Kept at its start.
  held,
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;

  [[nodiscard]] virtual std::vector<Domain> domains() const = 0;

  /// Minus the log-likelihood, with each row's part in `terms`; infinity outside the domain.
  /// Adds the derivatives to `gradient`, unless that is empty.
  virtual double evaluate(ConstVectorView point, VectorView gradient, VectorView terms) = 0;
};

/// S_t = D S_{t-1} D + E a_{t-1} a_{t-1}' E from `initial`, with D^2 = I - E^2 = diag(decays).
/// The parameters are one decay, or one for each series.
std::unique_ptr<Likelihood> ewma_likelihood(const Job& job, const Matrix& data,
                                            const Matrix& initial, bool per_series);

/// S_t = C C' + A a_{t-1} a_{t-1}' A' + B S_{t-1} B' from `initial`. The parameters are C, which
/// is lower triangular, A and B, each row by row.
std::unique_ptr<Likelihood> bekk_likelihood(const Job& job, const Matrix& data,
                                            const Matrix& initial, bool diagonal);

/// state_t = (1 - persistence - reaction) target + persistence state_{t-1} + reaction driver_t,
/// where each is a lower triangle, row by row, and the state is the target before row `first`.
struct CorrelationModel {
  Vector target;
  /// A column for each row from `first` on. If empty, the last row's outer product drives.
  Matrix drivers;
  Index first = 1;
  /// Whether the state holds the hyperspherical angles of the correlations' Cholesky factor.
  /// The likelihood is then the copula's, without the margins.
  bool angles = false;
  bool estimates_target = false;
  bool estimates_df = false;
};

/// The parameters are the reaction, the persistence, df (zero for the Gaussian law), and with
/// angles the target.
std::unique_ptr<Likelihood> correlation_likelihood(const Job& job, const Matrix& data,
                                                   const CorrelationModel& model);

struct Maximum {
  Vector point;
  double value = 0;
  Index iterations = 0;
  bool converged = false;
};

/// Searches from `start` by L-BFGS. With no iterations, it only evaluates.
Maximum maximize(const Job& job, Likelihood& likelihood, Index rows, ConstVectorView start,
                 double tolerance, Index max_iterations);

/// Sandwich standard errors: NaN for a parameter that is held or at a bound, and for all if the
/// Hessian is singular.
Vector sandwich_errors(const Job& job, Likelihood& likelihood, Index rows, ConstVectorView point);

/// One row's density under a covariance, and its derivative.
class RowDensity {
 public:
  explicit RowDensity(Index size) : matrix(size, size), solved(size), reciprocals_(size) {}

  /// Minus the log density of `row`, given the covariance in the lower triangle of `matrix`;
  /// infinity unless that is positive definite. If asked, leaves the derivative in `matrix`, both
  /// triangles filled, and the weight times covariance^-1 row in `solved`.
  Spherical::Terms evaluate(ConstVectorView row, const Spherical& law, bool differentiate);

  Matrix matrix;
  Vector solved;

 private:
  bool factor();
  void invert();

  Vector reciprocals_;
};

}  // namespace lagwise::volatility
