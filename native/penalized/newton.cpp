#include "penalized/newton.hpp"

#include <cmath>
#include <limits>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

NewtonStepper::Outcome NewtonStepper::step(const Problem& problem, PackedProblem& packed) {
  const Penalty& penalty = problem.penalty;
  find_support(packed);
  if (!linearise(penalty, packed)) {
    return Outcome::stationary;
  }
  if (!find_direction(problem.job)) {
    return Outcome::failed;
  }
  // At level zero the penalty has no kinks to stop at.
  double kink = std::numeric_limits<double>::infinity();
  for (const Block& block : blocks_) {
    if (packed.level > 0) {
      kink = std::min(
          kink, penalty.first_kink(block.id, entries(values_, block), entries(direction_, block)));
    }
  }
  if (try_step(penalty, packed, 1)) {
    return kink < 1 ? Outcome::blocked : Outcome::moved;
  }
  if (kink < 1 && try_step(penalty, packed, kink)) {
    return Outcome::blocked;
  }
  for (int halvings = 1; halvings <= 12; ++halvings) {
    if (try_step(penalty, packed, std::ldexp(std::min(kink, 1.0), -halvings))) {
      return Outcome::moved;
    }
  }
  return Outcome::failed;
}

void NewtonStepper::find_support(const PackedProblem& packed) {
  blocks_.clear();
  positions_.clear();
  values_.clear();
  for (const auto& [id, offset, full_length] : packed.set.blocks) {
    Index length = full_length;
    while (length > 0 && packed.coefficients[offset + length - 1] == 0) {
      --length;
    }
    if (length > 0) {
      blocks_.push_back({id, std::ssize(positions_), length});
    }
    for (Index position = offset; position < offset + length; ++position) {
      positions_.push_back(position);
      values_.push_back(packed.coefficients[position]);
    }
  }
}

/// Fills the Hessian's lower triangle and minus the gradient; false if that is within allowance.
bool NewtonStepper::linearise(const Penalty& penalty, const PackedProblem& packed) {
  const Index size = std::ssize(positions_);
  hessian_.reshape(size, size);
  for (Index column = 0; column < size; ++column) {
    const ConstVectorView source = packed.gram.column(positions_[column]);
    for (Index row = column; row < size; ++row) {
      hessian_(row, column) = source[positions_[row]];
    }
  }
  residual_.assign(size, 0);
  for (const Block& block : blocks_) {
    penalty.add_derivatives(
        block.id, entries(values_, block), packed.level, entries(residual_, block),
        hessian_.view().block(block.offset, block.offset, block.length, block.length));
  }
  bool violated = false;
  for (Index index = 0; index < size; ++index) {
    residual_[index] = packed.gradient[positions_[index]] - residual_[index];
    violated = violated || std::abs(residual_[index]) * packed.strictness[positions_[index]] > 1;
  }
  return violated;
}

/// With more nonzeros than rows the Hessian is singular. Damping then sends the step a long way
/// along the null space, until a kink removes a coefficient.
bool NewtonStepper::find_direction(const Job& job) {
  const Index size = std::ssize(positions_);
  factor_.reshape(size, size);
  for (const double damping : {1e-13, 1e-10, 1e-6}) {
    assign(factor_.values(), hessian_.values());
    for (Index index = 0; index < size; ++index) {
      double& pivot = factor_(index, index);
      pivot = pivot > 0 ? pivot * (1 + damping) : 1;
    }
    if (dense::cholesky(job, factor_)) {
      direction_ = residual_;
      blas::solve_cholesky(factor_, as_column(direction_));
      return all_finite(direction_);
    }
  }
  return false;
}

/// Takes the step unless it would raise the objective.
bool NewtonStepper::try_step(const Penalty& penalty, PackedProblem& packed, double length) {
  trial_ = values_;
  double old_penalty = 0;
  double new_penalty = 0;
  for (const Block& block : blocks_) {
    const VectorView values = entries(trial_, block);
    old_penalty += penalty.block_value(block.id, values);
    if (packed.level > 0) {
      penalty.advance(block.id, values, entries(direction_, block), length);
    } else {
      add_scaled(values, length, entries(direction_, block));
    }
    new_penalty += penalty.block_value(block.id, values);
  }
  move_.assign(packed.gradient.size(), 0);
  gradient_change_.assign(packed.gradient.size(), 0);
  for (Index index = 0; index < std::ssize(positions_); ++index) {
    move_[positions_[index]] = trial_[index] - values_[index];
  }
  simd::dispatch([&] { subtract_columns(gradient_change_, packed.gram, positions_, move_); });
  const double loss_change = -dot(move_, packed.gradient) - dot(move_, gradient_change_) / 2;
  // Near the optimum the decrease is smaller than the rounding error of the penalty.
  const double rounding = 8 * std::numeric_limits<double>::epsilon() * old_penalty;
  if (!(loss_change + packed.level * (new_penalty - old_penalty - rounding) <= 0)) {
    return false;
  }
  for (Index index = 0; index < std::ssize(positions_); ++index) {
    packed.coefficients[positions_[index]] = trial_[index];
  }
  add_scaled(packed.gradient, 1, gradient_change_);
  return true;
}

}  // namespace lagwise::penalized
