#pragma once

#include <vector>

#include "core/job.hpp"

namespace lagwise::estimators {

/// Follows the minimiser of sum_j w_j |v_j| subject to |c - R v|_i <= lambda w_i as lambda falls,
/// by a parametric dual simplex. R is a correlation matrix and w the inverse spreads, which is the
/// Dantzig selector in units where one pivot tolerance suits every variable.
///
/// The basis is the support J, with signs s, and as many tight constraints I, with signs z:
/// (c - R v)_I = lambda z w_I and (R mu)_J = s w_J. One instance per thread.
class DantzigPath {
 public:
  /// Starts at v = 0. The arguments must outlive the path.
  void start(ConstMatrixView correlation, ConstVectorView cross, ConstVectorView weights);

  /// Moves down to `lambda`. Returns the largest relative error in the optimality certificate:
  /// primal feasibility, dual feasibility and the duality gap.
  double descend(const Job& job, double lambda);

  [[nodiscard]] ConstVectorView solution() const { return solution_; }
  [[nodiscard]] ConstVectorView dual() const { return dual_; }
  [[nodiscard]] Index pivots() const { return pivots_; }

 private:
  /// What blocks a step. `index` is a variable or constraint outside the basis, or if `basic` a
  /// position within it.
  struct Block {
    Index index = -1;
    bool basic = false;
    double sign = 0;
    double length = std::numeric_limits<double>::infinity();
    /// The relative size of the pivot element.
    double strength = 0;
  };

  [[nodiscard]] Index size() const { return std::ssize(support_); }
  [[nodiscard]] MatrixView inverse() { return inverse_.view().block(0, 0, size(), size()); }
  void offer(Block& best, const Block& block) const;
  Block primal_ratio();
  Block dual_step(const Block& primal);
  void exchange(const Block& primal, const Block& dual);
  void solve_column(Index variable);
  void subtract_outer(double factor);
  void refactor();
  void polish();
  [[nodiscard]] double certificate_error() const;

  ConstMatrixView correlation_;
  ConstVectorView cross_, weights_;
  double lambda_ = 0;
  /// Below this, every constraint is narrow beside c.
  double fine_lambda_ = 0;
  Index pivots_ = 0;
  Index since_refactor_ = 0;
  /// Pivots since lambda last fell.
  Index stalled_ = 0;
  std::vector<Index> support_, tight_;
  /// Indexed by variable or constraint; the signs are zero outside the basis.
  Vector signs_, sides_, solution_, dual_, residual_, pressure_, direction_, change_;
  /// R[I, J]^-1 in the leading block: its rows follow J and its columns I.
  Matrix inverse_;
  /// Indexed by position in the basis.
  Vector column_, row_, gathered_;
};

}  // namespace lagwise::estimators
