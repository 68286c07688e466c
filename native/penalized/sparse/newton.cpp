#include "penalized/sparse/newton.hpp"

#include <cmath>
#include <limits>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

double value(const ChainPenalty& penalty, ConstVectorView values) {
  double sum = 0;
  penalty.for_each_group(values, [&](Index, Index, double squares, double weight) {
    sum += weight * std::sqrt(squares);
  });
  return sum;
}

/// |b| has gradient u = b / |b| and Hessian (I - u u') / |b|. Fills the lower triangle.
void add_derivatives(const ChainPenalty& penalty, ConstVectorView values, double threshold,
                     VectorView slope, MatrixView curvature) {
  penalty.for_each_group(values, [&](Index first, Index end, double squares, double weight) {
    const double factor = threshold * weight / std::sqrt(squares);
    for (Index column = first; squares > 0 && column < end; ++column) {
      slope[column] += factor * values[column];
      for (Index row = column; row < end; ++row) {
        curvature(row, column) +=
            factor * ((row == column ? 1 : 0) - values[row] * values[column] / squares);
      }
    }
  });
}

/// Calls visit(first, step) for each tail values[first..] that some step along `direction` carries
/// past zero, that is, to a right angle with where it started. Shortest tail first.
template <class Visit>
void for_each_kink(const Block& block, const Vector& values, const Vector& direction,
                   const Visit& visit) {
  double squares = 0;
  double product = 0;
  for (Index index = block.offset + block.length - 1; index >= block.offset; --index) {
    squares += values[index] * values[index];
    product += values[index] * direction[index];
    if (block.threshold > 0 && product < 0) {
      visit(index, -squares / product);
    }
  }
}

}  // namespace

NewtonStepper::Outcome NewtonStepper::step(const Problem& problem, PackedProblem& packed) {
  find_support(packed);
  if (!linearise(packed)) {
    return Outcome::stationary;
  }
  if (!find_direction(problem.job)) {
    return Outcome::failed;
  }
  double kink = std::numeric_limits<double>::infinity();
  for (const Block& block : blocks_) {
    for_each_kink(block, values_, direction_,
                  [&](Index, double step) { kink = std::min(kink, step); });
  }
  if (try_step(packed, 1)) {
    return kink < 1 ? Outcome::blocked : Outcome::moved;
  }
  if (kink < 1 && try_step(packed, kink)) {
    return Outcome::blocked;
  }
  for (int halvings = 1; halvings <= 12; ++halvings) {
    if (try_step(packed, std::ldexp(std::min(kink, 1.0), -halvings))) {
      return Outcome::moved;
    }
  }
  return Outcome::failed;
}

void NewtonStepper::find_support(const PackedProblem& packed) {
  blocks_.clear();
  positions_.clear();
  values_.clear();
  for (const auto& [offset, full_length, threshold] : packed.blocks) {
    Index length = full_length;
    while (length > 0 && packed.coefficients[offset + length - 1] == 0) {
      --length;
    }
    if (length > 0) {
      blocks_.push_back({std::ssize(positions_), length, threshold});
    }
    for (Index position = offset; position < offset + length; ++position) {
      positions_.push_back(position);
      values_.push_back(packed.coefficients[position]);
    }
  }
}

/// Fills the Hessian's lower triangle and minus the gradient; false if that is within allowance.
bool NewtonStepper::linearise(const PackedProblem& packed) {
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
    add_derivatives(*packed.penalty, entries(values_, block), block.threshold,
                    entries(residual_, block),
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
bool NewtonStepper::try_step(PackedProblem& packed, double length) {
  trial_ = values_;
  add_scaled(trial_, length, direction_);
  double old_penalty = 0;
  double new_penalty = 0;
  for (const Block& block : blocks_) {
    for_each_kink(block, values_, direction_, [&](Index first, double step) {
      if (step <= length) {
        std::fill(trial_.begin() + first, trial_.begin() + block.offset + block.length, 0);
      }
    });
    old_penalty += block.threshold * value(*packed.penalty, entries(values_, block));
    new_penalty += block.threshold * value(*packed.penalty, entries(trial_, block));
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
  if (!(loss_change + new_penalty - old_penalty - rounding <= 0)) {
    return false;
  }
  for (Index index = 0; index < std::ssize(positions_); ++index) {
    packed.coefficients[positions_[index]] = trial_[index];
  }
  add_scaled(packed.gradient, 1, gradient_change_);
  return true;
}

}  // namespace lagwise::penalized
