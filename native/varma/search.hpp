#pragma once

#include "core/lbfgs.hpp"
#include "varma/problem.hpp"

namespace lagwise::varma {

/// Where a search from one start ended.
struct Summit {
  Vector point;
  /// The likelihood that was climbed; minus infinity if the start had none.
  double value = 0;
  lbfgs::Stop stop = lbfgs::Stop::stalled;
  Index iterations = 0;
  Index evaluations = 0;
  /// EM's exact log-likelihood after each iteration, and the ratio of its last two steps.
  Vector history;
  double rate = 0;
  /// A regression's roots had to be drawn inside the unit circle.
  bool repaired = false;
  /// The iterated regressions failed, and the point is Hannan and Rissanen's.
  bool fell_back = false;
  /// The spectral radius of the iterated regressions' gradient, and that matrix if it is small.
  double contraction = 0;
  Matrix gradient;
};

struct StopRule {
  double tolerance;
  Index max_iterations;
};

/// The largest MA radius at which the information serves as a preconditioner.
double preconditioner_radius(const Problem& problem);

/// Maximises the likelihood by L-BFGS, and returns an invertible point if it can.
///
/// Maxima often lie on the MA part's unit circle, so the search may cross it. A result outside is
/// replaced by its invertible twin, which has the same exact likelihood. Where restrictions rule
/// the twin out, the search is repeated behind a barrier.
Summit maximize(const Job& job, const Problem& problem, Route route, Vector start,
                const StopRule& rule);

}  // namespace lagwise::varma
