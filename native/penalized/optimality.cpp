#include "penalized/optimality.hpp"

#include <cmath>
#include <limits>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

double tolerated_violation(const Problem& problem, double level) {
  return problem.stop.tolerance * level * problem.penalty.slope_scale() +
         std::numeric_limits<double>::min();
}

Allowance::Allowance(const Problem& problem, Index equation, double level,
                     ConstVectorView coefficients)
    : norms_(problem.moments.norms()), fixed_(tolerated_violation(problem, level)) {
  // Entry j of c - G b sums terms of size up to |z_j| (|y| + sum_m |z_m| |b_m|).
  const double fit_size = simd::dispatch([&] {
    const Index size = std::ssize(coefficients);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index column = 0; column < size; ++column) {
      sum += norms_[column] * std::abs(coefficients[column]);
    }
    return sum;
  });
  per_norm_ = 16 * std::numeric_limits<double>::epsilon() *
              (norms_[problem.moments.regressor_count() + equation] + fit_size);
}

double Allowance::worst(ConstVectorView violations) const {
  return simd::dispatch([&] {
    const Index size = std::ssize(violations);
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (Index column = 0; column < size; ++column) {
      const double ratio = std::abs(violations[column]) / at(column);
      largest = ratio > largest ? ratio : largest;
    }
    return largest;
  });
}

void entry_violations(const Penalty& penalty, Index equation, double level,
                      ConstVectorView coefficients, ConstVectorView gradient, VectorView result) {
  // prox(b / t + g) as t -> 0: groups that are already nonzero stop shrinking, and what survives
  // of the others is their distance from the subdifferential. The square of this is still finite.
  constexpr double immovable = 1e140;
  const Index size = std::ssize(result);
  const auto select = [&](double where_nonzero, ConstVectorView elsewhere) {
    simd::dispatch([&] {
#pragma omp simd
      for (Index column = 0; column < size; ++column) {
        const double other = elsewhere[column];
        result[column] = coefficients[column] != 0 ? where_nonzero : other;
      }
    });
  };
  select(immovable, gradient);
  penalty.prox(equation, result, level);
  select(0, result);
}

double largest_useful_level(const Job& job, const WindowMoments& moments, const Penalty& penalty) {
  Vector values(moments.regressor_count());
  double level = 0;
  for (Index equation = 0; equation < moments.response_count(); ++equation) {
    job.checkpoint();
    const ConstVectorView cross = moments.cross().column(equation);
    const auto vanishes = [&](double threshold) {
      assign(values, cross);
      penalty.prox(equation, values, threshold);
      return max_magnitude(values) == 0;
    };
    if (vanishes(level)) {
      continue;
    }
    double low = level;
    for (level = std::max(level, max_magnitude(cross)); !vanishes(level); level *= 2) {
      require(std::isfinite(level), "The penalty leaves a coefficient unpenalised.");
    }
    // Bisect until the bounds are neighbouring doubles.
    for (double middle = (low + level) / 2; low < middle && middle < level;
         middle = (low + level) / 2) {
      (vanishes(middle) ? level : low) = middle;
    }
  }
  return level;
}

}  // namespace lagwise::penalized
