#include "penalized/admm.hpp"

#include <cmath>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "penalized/optimality.hpp"

namespace lagwise::penalized {
namespace {

constexpr double relaxation = 1.7;

}  // namespace

Index leading_width(ConstVectorView values, Index step) {
  Index width = std::ssize(values);
  while (width > 0 && max_magnitude(values.subspan(width - step, step)) == 0) {
    width -= step;
  }
  return width;
}

void Admm::run(const Problem& problem, const RidgeSystem& system, Index budget, Solution& solution,
               MatrixView subgradients, std::span<DenseEquation> batch) {
  slots_.clear();
  for (DenseEquation& entry : batch) {
    slots_.push_back({&entry, 1, 0});
  }
  for (Index iteration = 1; !slots_.empty(); ++iteration) {
    problem.job.checkpoint();
    iterate(problem, system, solution, subgradients);
    check(problem, system.width(), solution, subgradients, iteration >= budget);
  }
}

void Admm::iterate(const Problem& problem, const RidgeSystem& system, Solution& solution,
                   MatrixView subgradients) {
  const Index width = system.width();
  const Index count = std::ssize(slots_);
  const double rho = system.rho();
  right_sides_.reshape(width, count);
  solved_.reshape(width, count);
  simd::dispatch([&] {
    for (Index slot = 0; slot < count; ++slot) {
      const Index equation = slots_[slot].entry->equation;
      const double* cross = &problem.moments.cross()(0, equation);
      const double* values = &solution.coefficients(0, equation);
      const double* slope = &subgradients(0, equation);
      double* right_side = &right_sides_(0, slot);
#pragma omp simd
      for (Index row = 0; row < width; ++row) {
        right_side[row] = cross[row] + rho * values[row] - slope[row];
      }
    }
  });
  system.solve(problem.job, problem.moments, right_sides_, solved_);
  for (Index slot = 0; slot < count; ++slot) {
    const Index equation = slots_[slot].entry->equation;
    double* values = &solution.coefficients(0, equation);
    double* slope = &subgradients(0, equation);
    double* smooth = &solved_(0, slot);
    double* smooth_gradient = &right_sides_(0, slot);
    simd::dispatch([&] {
#pragma omp simd
      for (Index row = 0; row < width; ++row) {
        const double move = smooth[row] - values[row];
        smooth_gradient[row] = slope[row] + rho * move;
        values[row] += relaxation * move + slope[row] / rho;
        slope[row] = values[row];
      }
    });
    problem.penalty.prox(equation, VectorView(values, width), solution.level / rho);
    // c - G x is known, and c - G b' differs from it by G (x - b'), here taken as rho (x - b').
    const double violation = simd::dispatch([&] {
      double largest = 0;
#pragma omp simd reduction(max : largest)
      for (Index row = 0; row < width; ++row) {
        slope[row] = rho * (slope[row] - values[row]);
        const double gap =
            std::abs(smooth_gradient[row] - slope[row]) + rho * std::abs(smooth[row] - values[row]);
        largest = gap > largest ? gap : largest;
      }
      return largest;
    });
    slots_[slot].estimate = violation / tolerated_violation(problem, solution.level);
    ++solution.reports[equation].iterations;
  }
}

/// Computes the exact gradient of the equations that look finished, and drops those that are.
void Admm::check(const Problem& problem, Index width, Solution& solution,
                 ConstMatrixView subgradients, bool last_chance) {
  checked_.clear();
  for (const Slot& slot : slots_) {
    if (last_chance || slot.estimate * slot.caution <= 1) {
      checked_.push_back(slot.entry->equation);
    }
  }
  if (checked_.empty()) {
    return;
  }
  problem.moments.gradients(problem.job, checked_, width, solution.coefficients, solution.gradient);
  const Index step = problem.penalty.dense_step();
  violations_.resize(problem.moments.regressor_count());
  std::erase_if(slots_, [&](Slot& slot) {
    if (!last_chance && !(slot.estimate * slot.caution <= 1)) {
      return false;
    }
    const Index equation = slot.entry->equation;
    const ConstVectorView values = solution.coefficients.column(equation);
    const ConstVectorView gradient = solution.gradient.column(equation);
    const Allowance allowance(problem, equation, solution.level, values);
    const VectorView inside = VectorView(violations_).first(width);
    assign(inside, gradient);
    simd::dispatch([&] { add_scaled(inside, -1, subgradients.column(equation)); });
    const double worst = allowance.worst(inside);
    if (worst > 1 && !last_chance) {
      slot.caution = worst / std::max(slot.estimate, 1e-3);
      return false;
    }
    entry_violations(problem.penalty, equation, solution.level, values, gradient, violations_);
    const Index wanted = leading_width(violations_, step);
    const bool wider = wanted > width && allowance.worst(violations_) > 1;
    slot.entry->width = wider ? wanted : (worst > 1 ? width : 0);
    return true;
  });
}

}  // namespace lagwise::penalized
