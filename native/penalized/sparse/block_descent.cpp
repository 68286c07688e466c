#include "penalized/sparse/block_descent.hpp"

#include <array>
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

constexpr Index tile = 4;

/// gradient += the `Count` columns from `columns` on, times their factors. Vectors are padded to
/// whole cache lines, so there is no remainder loop.
template <int Count>
void add_columns(double* gradient, const double* columns, const double* factors, Index padded) {
  std::array<double, Count> held;
  std::copy_n(factors, Count, held.begin());
  for (Index start = 0; start < padded; start += 8) {
#pragma omp simd
    for (Index lane = 0; lane < 8; ++lane) {
      double sum = gradient[start + lane];
      for (int index = 0; index < Count; ++index) {
        sum += held[index] * columns[index * padded + start + lane];
      }
      gradient[start + lane] = sum;
    }
  }
}

/// Whether each block's trailing zeros stay out under their gradients, less their allowances.
bool zeros_are_optimal(const PackedProblem& packed) {
  return std::all_of(packed.blocks.begin(), packed.blocks.end(), [&](const Block& block) {
    const Index end = block.offset + block.length;
    Index first = end;
    while (first > block.offset && packed.coefficients[first - 1] == 0) {
      --first;
    }
    const auto gradient = [&](Index index) {
      return soft_threshold(packed.gradient[first + index], 1 / packed.strictness[first + index]);
    };
    return packed.penalty->entering(end - first, gradient, block.threshold) == 0;
  });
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

/// True if the coefficients are optimal as they stand. Sweeps alone cannot always tell: in a block
/// of very unequal scales, their certificate drowns in rounding error.
bool BlockDescent::run_newton(const Problem& problem, PackedProblem& packed, Index& iterations) {
  using Outcome = NewtonStepper::Outcome;
  Outcome outcome = newton_.step(problem, packed);
  if (outcome == Outcome::stationary) {
    return zeros_are_optimal(packed);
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
  steps_.resize(packed.gradient.size());
  others_.clear();
  for (const auto& [offset, length, threshold] : packed.blocks) {
    const double curvature =
        length == 1 ? packed.gram(offset, offset)
                    : eigenvalue_bound(packed.gram.view().block(offset, offset, length, length));
    const double step = curvature > 0 ? 1 / curvature : 0;
    // A regressor without variation has no effect on the loss, so the penalty sends it to zero.
    steps_[offset] = {curvature, step,
                      curvature > 0 ? threshold * step : std::numeric_limits<double>::max()};
    if (offset >= packed.singles / tile * tile) {
      others_.push_back({offset, length, threshold});
    }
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

    const BlockStep* steps = steps_.data();

    // With u = b + g / L and b' = prox(u), L (u - b') is a subgradient at b'.
    // Four coordinates update each other in registers, and then share one pass over the gradient.
    for (Index first = 0; first + tile <= packed.singles; first += tile) {
      std::array<double, tile> decreases;
#pragma GCC unroll 4
      for (Index index = 0; index < tile; ++index) {
        const Index position = first + index;
        const BlockStep step = steps[position];
        double target = values[position] + step.length * gradient[position];
#pragma GCC unroll 4
        for (Index earlier = 0; earlier < index; ++earlier) {
          target += step.length * gram[(first + earlier) * padded + position] * decreases[earlier];
        }
        const double value = soft_threshold(target, step.threshold);
        subgradient[position] = step.curvature * (target - value);
        decreases[index] = values[position] - value;
        values[position] = value;
      }
      add_columns<tile>(gradient, gram + first * padded, decreases.data(), padded);
    }
    for (const Block& block : others_) {
      const BlockStep step = steps[block.offset];
      const Index end = block.offset + block.length;
      for (Index position = block.offset; position < end; ++position) {
        proposal[position] = values[position] + step.length * gradient[position];
        subgradient[position] = proposal[position];
      }
      if (block.length == 1) {
        proposal[block.offset] = soft_threshold(proposal[block.offset], step.threshold);
      } else {
        packed.penalty->prox(entries(proposal_, block), step.threshold, work_);
      }
      for (Index position = block.offset; position < end; ++position) {
        const double value = proposal[position];
        subgradient[position] = step.curvature * (subgradient[position] - value);
        proposal[position] = values[position] - value;
        values[position] = value;
      }
      Index position = block.offset;
      for (; position + 2 <= end; position += 2) {
        add_columns<2>(gradient, gram + position * padded, proposal + position, padded);
      }
      if (position < end) {
        add_columns<1>(gradient, gram + position * padded, proposal + position, padded);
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
