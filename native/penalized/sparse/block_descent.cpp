#include "penalized/sparse/block_descent.hpp"

#include <cmath>
#include <limits>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

/// Both the largest absolute column sum and the Frobenius norm bound the largest eigenvalue.
double eigenvalue_bound(ConstMatrixView symmetric) {
  double largest_sum = 0;
  double squares = 0;
  for (Index column = 0; column < symmetric.columns(); ++column) {
    double sum = 0;
    for (const double value : symmetric.column(column)) {
      sum += std::abs(value);
      squares += value * value;
    }
    largest_sum = std::max(largest_sum, sum);
  }
  return std::min(largest_sum, std::sqrt(squares));
}

/// target += factor * source for vectors padded to whole cache lines: no remainder loop.
inline void add_scaled_padded(double* target, double factor, const double* source, Index size) {
  for (Index start = 0; start < size; start += 8) {
#pragma omp simd
    for (Index lane = 0; lane < 8; ++lane) {
      target[start + lane] += factor * source[start + lane];
    }
  }
}

/// What a round of Newton steps costs, in sweeps.
double newton_cost(Index size) { return 6 + static_cast<double>(size) / 5; }

}  // namespace

bool BlockDescent::solve(const Problem& problem, PackedProblem& packed, Index& iterations) {
  prepare_steps(packed);
  constexpr int sweeps_per_rate = 3;
  double earlier_violation = 0;
  for (int sweeps = 0; iterations < problem.stop.max_iterations; ++sweeps) {
    problem.job.checkpoint();
    ++iterations;
    const double violation = sweep(packed);
    if (violation <= 1) {
      return true;
    }
    if (sweeps % sweeps_per_rate != 0) {
      continue;
    }
    const double rate = std::log(earlier_violation / violation) / sweeps_per_rate;
    earlier_violation = violation;
    // At this rate, log(violation) / rate sweeps remain.
    if (sweeps > 0 && std::log(violation) > rate * newton_cost(packed.size())) {
      if (run_newton(problem, packed, iterations)) {
        return true;
      }
      sweeps = -1;
    }
  }
  return false;
}

/// True if the nonzero coefficients are optimal as they stand. Whether the zero ones are is for
/// the caller's check of all regressors. Sweeps alone cannot always tell: in a block of very
/// unequal scales, their certificate drowns in rounding error.
bool BlockDescent::run_newton(const Problem& problem, PackedProblem& packed, Index& iterations) {
  using Outcome = NewtonStepper::Outcome;
  Outcome outcome = newton_.step(problem, packed);
  if (outcome == Outcome::stationary) {
    return true;
  }
  for (++iterations; outcome == Outcome::blocked && iterations < problem.stop.max_iterations;
       ++iterations) {
    problem.job.checkpoint();
    outcome = newton_.step(problem, packed);
  }
  return false;
}

void BlockDescent::prepare_steps(const PackedProblem& packed) {
  subgradient_.assign(packed.gradient.size(), 0);
  proposal_.resize(packed.gradient.size());
  work_.resize(packed.gradient.size());
  steps_.clear();
  for (const auto& [offset, length, threshold] : packed.blocks) {
    const double curvature =
        length == 1 ? packed.gram(offset, offset)
                    : eigenvalue_bound(packed.gram.view().block(offset, offset, length, length));
    const double step = curvature > 0 ? 1 / curvature : 0;
    // A regressor without variation has no effect on the loss, so the penalty sends it to zero.
    steps_.push_back(
        {curvature, step, curvature > 0 ? threshold * step : std::numeric_limits<double>::max()});
  }
}

/// One pass over the blocks. Returns the largest violation, in allowances.
double BlockDescent::sweep(PackedProblem& packed) {
  return simd::dispatch([&] {
    const Index padded = packed.gram.rows();
    const double* gram = packed.gram.data();
    double* values = packed.coefficients.data();
    double* gradient = packed.gradient.data();
    double* subgradient = subgradient_.data();
    double* proposal = proposal_.data();

    // With u = b + g / L and b' = prox(u), L (u - b') is a subgradient at b'.
    const auto accept = [&](Index position, double target, double value, double curvature) {
      subgradient[position] = curvature * (target - value);
      const double decrease = values[position] - value;
      if (decrease != 0) {
        values[position] = value;
        add_scaled_padded(gradient, decrease, gram + position * padded, padded);
      }
    };
    for (std::size_t index = 0; index < steps_.size(); ++index) {
      const Block block = packed.blocks[index];
      const BlockStep step = steps_[index];
      if (block.length == 1) {
        const double target = values[block.offset] + step.length * gradient[block.offset];
        accept(block.offset, target, soft_threshold(target, step.threshold), step.curvature);
        continue;
      }
      const Index end = block.offset + block.length;
      for (Index position = block.offset; position < end; ++position) {
        proposal[position] = values[position] + step.length * gradient[position];
        subgradient[position] = proposal[position];
      }
      packed.penalty->prox(entries(proposal_, block), step.threshold, work_);
      for (Index position = block.offset; position < end; ++position) {
        accept(position, subgradient[position], proposal[position], step.curvature);
      }
    }

    const double* strictness = packed.strictness.data();
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (Index position = 0; position < padded; ++position) {
      const double violation =
          std::abs(gradient[position] - subgradient[position]) * strictness[position];
      worst = violation > worst ? violation : worst;
    }
    return worst;
  });
}

}  // namespace lagwise::penalized
