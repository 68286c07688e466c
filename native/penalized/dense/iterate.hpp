#pragma once

#include "penalized/dense/anderson.hpp"
#include "penalized/dense/dense_equation.hpp"
#include "penalized/dense/preconditioner.hpp"
#include "penalized/dense/shared_ridge.hpp"

namespace lagwise::penalized {

/// What the equations of one iteration share.
struct IterationContext {
  const Problem& problem;
  const SegmentPenalty& penalty;
  const Correlation& correlation;
  const Preconditioner& preconditioner;
  /// The t below.
  double curvature;
  double tolerance;
  /// If set, it gives the directions in place of the preconditioner.
  const SharedRidge* ridge = nullptr;
};

/// One equation's part in a Newton-like iteration on b = prox(b + g / t), with g = c - G b.
///
/// The prox multiplies entry j by some s_j, so it acts as a ridge D_j = t (1 - s_j) / s_j would.
/// The direction d solves (G + D) d = g - D b, and sends entries with s_j = 0 to zero. That is
/// exact across a group; along it, where the penalty has no curvature, it is exact if the loss's
/// is t. Steps are in single precision, in units where regressors and response have length one.
class Iterate {
 public:
  void start(const WindowMoments& moments, DenseEquation& equation, double level);

  /// Finds `squares`.
  void measure(const IterationContext& context);

  /// From the segments' squares, summed over equations if joint, finds `violation` and prepares
  /// the direction. With at most `exact_limit` coefficients in play, it is found exactly.
  void linearise(const IterationContext& context, ConstVectorView all_squares, Index exact_limit);

  /// Takes the accelerated step. Unless `exact`, `update_gradient` needs the product returned.
  [[nodiscard]] Operand advance(const WindowMoments& moments, const Anderson::Sums& total);
  void update_gradient(const WindowMoments& moments);

  /// If the gradient has drifted too far to certify optimality, recomputes it and returns true.
  bool refresh_if_drifted(const IterationContext& context);

  /// If a `refactor` is due, first adopts the current weights for it.
  [[nodiscard]] Preconditioner::Request request();
  [[nodiscard]] SharedRidge::Request shared_request() {
    return {weights_.data(), exceptions, direction.data(), reach_};
  }

  DenseEquation* equation = nullptr;
  double level = 0;
  Vector squares;
  /// At most one when the optimality conditions hold.
  double violation = 0;
  /// If not `exact`, the preconditioner has yet to solve for it, and may need to `refactor` first.
  Floats direction;
  bool exact = false;
  bool refactor = false;
  /// Under a shared ridge, where this equation's weights differ from it.
  std::vector<Index> exceptions;
  Anderson anderson;

 private:
  struct Scratch;

  [[nodiscard]] double tolerated(const IterationContext& context) const;
  void find_residual(const IterationContext& context, Scratch& scratch);
  void prepare();
  [[nodiscard]] Index weigh(const IterationContext& context, const Scratch& scratch);
  [[nodiscard]] bool solve_exactly(const IterationContext& context, const Scratch& scratch);

  double rounding_ = 0;
  /// No regressor from here on is in the fit, or entering it.
  Index reach_ = 0;
  /// One past the last that stays in it.
  Index kept_ = 0;
  /// Whether the buffers below are set up; most warm solves of small fits never need them.
  bool prepared_ = false;
  /// 1 / (floor + D), and zero for the entries that go to zero.
  Floats weights_;
  Floats product_;
};

}  // namespace lagwise::penalized
