#pragma once

#include <vector>

#include "penalized/chain.hpp"
#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// The penalties whose solutions fill whole lags. Coefficients fall into segments, such as one
/// lag of one equation, and segments into chains (chain.hpp); a plain group is a chain of one.
/// In a `joint` penalty each segment spans all equations. A lasso term may be added. Immutable.
///
/// The prox soft-thresholds for the lasso term, then multiplies each segment by 1 / (1 + odds):
/// call `measure`, sum over the equations if joint, and call `find_odds`.
class SegmentPenalty {
 public:
  /// Has no own lags, so its runs are those that all equations share.
  static constexpr Index no_equation = -1;

  SegmentPenalty(const PenaltySpec& spec, const LagShape& shape);

  [[nodiscard]] bool joint() const { return joint_; }
  [[nodiscard]] Index segment_count() const { return std::ssize(weights_); }

  [[nodiscard]] bool has_lasso() const { return has_lasso_; }

  /// Each regressor's weight in the lasso term.
  [[nodiscard]] ConstVectorView lasso_weights() const { return lasso_weights_; }

  /// The size of the larger entries of P's gradient, which in a group of many are about three
  /// times the typical one. Optimality is measured against the level times this.
  [[nodiscard]] double slope_scale() const { return 3 * slope_scale_; }

  /// One equation's part of each segment's squared norm. Overwrites `values`.
  void measure(Index equation, VectorView values, VectorView squares) const;

  void find_odds(ConstVectorView squares, double threshold, VectorView odds) const;

  /// Calls visit(first, length, segment) to cover an equation's regressors. Where calls overlap,
  /// the later one holds.
  template <class Visit>
  void for_each_run(Index equation, const Visit& visit) const {
    for (const Run& run : runs_) {
      visit(run.first, run.length, run.segment);
      if (run.own_segment >= 0 && equation != no_equation) {
        visit(run.first + equation, 1, run.own_segment);
      }
    }
  }

  /// For each equation, the smallest level at which it is all zero. cross: Z'Y.
  [[nodiscard]] Vector vanishing_levels(const Job& job, ConstMatrixView cross) const;

  /// The same for equations first..first+count-1 together.
  [[nodiscard]] double vanishing_level(const Job& job, ConstMatrixView cross, Index first,
                                       Index count) const;

 private:
  /// Consecutive regressors in one segment, but for the equation's own if `own_segment` is set.
  struct Run {
    Index first;
    Index length;
    Index segment;
    Index own_segment;
  };

  void add_hierarchies(const PenaltySpec& spec, const LagShape& shape);
  void add_endogenous_first(const PenaltySpec& spec, const LagShape& shape);
  void add_groups(const PenaltySpec& spec, const LagShape& shape);
  Index add_segment(double weight, bool starts_chain);

  std::vector<Run> runs_;
  /// For a latent chain these are the segments' sizes.
  Vector weights_;
  /// Each chain's first segment, and then the number of segments.
  std::vector<Index> chain_starts_;
  Vector lasso_weights_;
  bool latent_;
  bool joint_ = false;
  bool has_lasso_ = false;
  double slope_scale_ = 1;
};

}  // namespace lagwise::penalized
