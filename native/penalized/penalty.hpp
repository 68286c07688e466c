#pragma once

#include <span>
#include <vector>

#include "core/matrix.hpp"

namespace lagwise::penalized {

/// Coefficients of one equation that the penalty ties together: `length` entries of a working set
/// from `offset`. They are the leading part of the penalty's block `id`; the rest stays zero.
struct Block {
  Index id;
  Index offset;
  Index length;
};

/// The regressors that a solve may make nonzero, arranged block after block.
struct WorkingSet {
  std::vector<Index> columns;
  std::vector<Block> blocks;
};

/// A penalty P on one equation's coefficients that is a sum over disjoint blocks of regressors.
/// This is all that the solvers know about it. They minimise RSS / 2 + level * P.
///
/// Implementations are immutable, and so shared between threads.
class Penalty {
 public:
  virtual ~Penalty() = default;

  /// Zero if solutions are sparse. Otherwise they fill a leading run of regressors, whose length
  /// is a multiple of this number, and are found for many equations at once.
  [[nodiscard]] virtual Index dense_step() const { return 0; }

  /// The typical size of an entry of P's gradient; optimality is measured against level times it.
  [[nodiscard]] virtual double slope_scale() const { return 1; }

  /// Overwrites u with argmin |b - u|^2 / 2 + threshold * P(b). With a `dense_step`, u may be a
  /// leading run of the regressors, the others being held at zero.
  virtual void prox(Index equation, VectorView values, double threshold) const = 0;

  /// The smallest working set that covers `wanted`, which is in ascending order.
  virtual void arrange(Index equation, std::span<const Index> wanted, WorkingSet& set) const = 0;

  /// The w for which the penalty is w |b| on a block's first coefficient alone.
  [[nodiscard]] virtual double leading_weight(Index block) const = 0;

  // The rest work on the leading entries of one block, in `arrange`'s order.

  virtual void block_prox(Index block, VectorView values, double threshold) const = 0;

  [[nodiscard]] virtual double block_value(Index block, ConstVectorView values) const = 0;

  /// Adds `level` times the gradient and the Hessian's lower triangle. The last value is nonzero,
  /// which makes the penalty smooth here.
  virtual void add_derivatives(Index block, ConstVectorView values, double level, VectorView slope,
                               MatrixView curvature) const = 0;

  /// The shortest step along `direction` that carries a group past zero; infinity if none does.
  [[nodiscard]] virtual double first_kink(Index block, ConstVectorView values,
                                          ConstVectorView direction) const = 0;

  /// Moves `step` along `direction`, leaving at zero every group that reaches or passes it.
  virtual void advance(Index block, VectorView values, ConstVectorView direction,
                       double step) const = 0;
};

}  // namespace lagwise::penalized
