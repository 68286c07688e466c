#pragma once

#include "core/job.hpp"

/// Preconditioned limited-memory BFGS, for smooth functions on an open domain.
namespace lagwise::lbfgs {

/// A function to minimise, such as a negative log-likelihood.
class Objective {
 public:
  virtual ~Objective() = default;

  /// The value and its gradient. Outside the domain, infinity: the search then steps back.
  virtual double evaluate(ConstVectorView point, VectorView gradient) = 0;

  /// Multiplies by a positive definite estimate of the inverse Hessian.
  virtual void precondition(VectorView /*direction*/) {}

  /// Invites a new estimate at this point: first at the start, and then now and again.
  virtual void refresh(ConstVectorView /*point*/) {}
};

struct Options {
  /// Stops once gradient' H gradient, which is twice the fall that remains, is below this.
  double tolerance = 1e-8;
  Index max_iterations = 1000;
  Index memory = 20;
  Index refresh_interval = 20;
  /// No trial step moves a coordinate by more than this.
  double longest_step = 1;
};

enum class Stop {
  converged,
  iteration_limit,
  /// No step along the preconditioned gradient lowers the value, or the start has none.
  stalled,
};

struct Report {
  Stop stop = Stop::stalled;
  double value = 0;
  Index iterations = 0;
  Index evaluations = 0;
};

/// Moves `point` from the start to the best point found. Failure to converge is reported, not
/// thrown. Runs on the calling thread, with a checkpoint before each evaluation.
Report minimize(const Job& job, Objective& objective, VectorView point, const Options& options);

}  // namespace lagwise::lbfgs
