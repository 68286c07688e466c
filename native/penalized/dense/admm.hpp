#pragma once

#include "penalized/dense/dense_equation.hpp"
#include "penalized/dense/segment_penalty.hpp"

namespace lagwise::penalized {

struct AdmmEquation {
  DenseEquation* solution;
  double level;
};

/// Over-relaxed ADMM: slower than the Newton-like iteration, but it converges from anywhere.
/// With v a subgradient of level * P at b:
///
///   x = (G + rho I)^-1 (c + rho b - v),  u = b + a (x - b) + v / rho,
///   b' = prox(u, level / rho),           v' = rho (u - b').
///
/// Runs until every equation is optimal or the iteration limit is reached, and says so in their
/// reports. Under a joint penalty they must be all the equations.
void solve_by_admm(const Problem& problem, const SegmentPenalty& penalty, double tolerance,
                   std::span<const AdmmEquation> equations);

}  // namespace lagwise::penalized
