#include "penalized/problem.hpp"

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

void carry_slope(const WindowMoments& moments, Index equation, VectorView slope) {
  const WindowChange& change = moments.change();
  if (change.rescaled) {
    const double response_ratio = change.ratios[moments.regressor_count() + equation];
    simd::dispatch([&] { scale_each(slope, response_ratio, change.ratios); });
  }
}

void carry(const WindowMoments& moments, Index equation, Solution& solution) {
  const WindowChange& change = moments.change();
  const Index response = moments.regressor_count() + equation;
  const VectorView coefficients = solution.coefficients.column(equation);
  const VectorView gradient = solution.gradient.column(equation);
  simd::dispatch([&] {
    // A term w z z', w z y adds w z (y - z'b) to c - G b.
    for (Index index = 0; index < std::ssize(change.weights); ++index) {
      const ConstVectorView term = change.terms.column(index);
      add_scaled(gradient, change.weights[index] * (term[response] - dot(coefficients, term)),
                 term);
    }
    if (change.rescaled) {
      scale_each(coefficients, change.ratios[response], change.inverse_ratios);
    }
  });
  if (change.rebuilt) {
    std::vector<Index> support;
    find_nonzero(coefficients, support);
    moments.gradient(equation, support, coefficients, gradient);
  } else {
    carry_slope(moments, equation, gradient);
  }
}

}  // namespace lagwise::penalized
