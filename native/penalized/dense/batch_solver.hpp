#pragma once

#include "penalized/dense/iterate.hpp"

namespace lagwise::penalized {

/// Iterates several equations in step, so that they share each matrix product. Under a joint
/// penalty they must be all the equations, and finish together. One instance per thread.
class BatchSolver {
 public:
  /// How many equations share a product.
  static constexpr Index chunk = 12;

  /// Solves at `factor` times the candidate's levels, and adds to the equations' reports.
  /// @param exactly Whether to try a `SharedRidge` first.
  void solve(IterationContext context, Index candidate, double factor,
             std::span<DenseEquation> equations, bool exactly);

 private:
  using Chunk = std::span<Iterate* const>;

  template <class Body>
  void for_each_chunk(const Job& job, const Body& body);
  void begin(const IterationContext& context, Index candidate, double factor, Index exact_limit);
  void iterate_exactly(IterationContext context, Index candidate, double factor);
  void check(const IterationContext& context, Index exact_limit);
  [[nodiscard]] double worst_violation() const;
  void step(const IterationContext& context);

  std::vector<Iterate> iterates_;
  /// Those not yet finished.
  std::vector<Iterate*> open_;
  Vector total_squares_;
  SharedRidge ridge_;
};

}  // namespace lagwise::penalized
