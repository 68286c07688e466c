#pragma once

#include "varma/kalman.hpp"
#include "varma/mauricio.hpp"

namespace lagwise::varma {

enum class Route {
  /// Mauricio's or Kalman's: the quicker of those that are accurate for these parameters.
  automatic,
  mauricio,
  kalman,
  /// The value alone.
  woodbury,
  /// Not the exact likelihood: that of complete data given its first p rows and no earlier shock.
  conditional,
};

/// The Gaussian log-likelihood of a stationary VARMA process, with its gradient in reverse mode.
/// Keeps its workspace between calls, so concurrent callers need one each.
class Likelihood {
 public:
  /// Mauricio's route drops weights of the inverse MA polynomial that are below `tolerance`.
  explicit Likelihood(Route route = Route::automatic, double tolerance = 1e-12)
      : wanted_(route), tolerance_(tolerance) {}

  /// A finite value, or nothing; `throw_failure` then gives the reason.
  std::optional<double> evaluate(const Process& process, const Sample& sample,
                                 Gradient* gradient = nullptr);

  /// Leaves this many first shocks out of the conditional likelihood.
  void discard(Index count) { discarded_ = count; }

  /// The route of the last evaluation.
  [[nodiscard]] Route route() const { return taken_; }

 private:
  std::optional<double> follow_route(const Process& process, const Sample& sample,
                                     Gradient* gradient);
  std::optional<double> conditional(const Sample& sample, Gradient* gradient);

  Route wanted_;
  Route taken_ = Route::automatic;
  double tolerance_;
  Index discarded_ = 0;
  Whitening whitening_;
  Mauricio mauricio_;
  Kalman kalman_;
  Matrix white_;
};

/// Throws the coded error that says why a route had no answer for this process.
[[noreturn]] void throw_failure(const Process& process, Route route);

}  // namespace lagwise::varma
