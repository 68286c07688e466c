#pragma once

#include "penalized/penalty.hpp"

namespace lagwise::penalized {

/// A group that runs from `start` to the end of its block.
struct Tail {
  Index start;
  double weight;
};

/// A penalty whose blocks are each a weighted sum of Euclidean norms of nested tails.
/// Subclasses say which regressors form a block.
class NestedGroups : public Penalty {
 public:
  [[nodiscard]] double leading_weight(Index block) const final;
  void block_prox(Index block, VectorView values, double threshold) const final;
  [[nodiscard]] double block_value(Index block, ConstVectorView values) const final;
  void add_derivatives(Index block, ConstVectorView values, double level, VectorView slope,
                       MatrixView curvature) const final;
  [[nodiscard]] double first_kink(Index block, ConstVectorView values,
                                  ConstVectorView direction) const final;
  void advance(Index block, VectorView values, ConstVectorView direction, double step) const final;

 protected:
  /// A block's groups, with strictly increasing starts from zero.
  [[nodiscard]] virtual std::span<const Tail> tails(Index block) const = 0;
};

}  // namespace lagwise::penalized
