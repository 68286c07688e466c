#include "penalized/dense/dense_equation.hpp"

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

DenseEquation::DenseEquation(const WindowMoments& moments, Index equation)
    : index(equation), coefficients(moments.regressor_count()) {
  const ConstVectorView cross = moments.cross().column(equation);
  gradient.assign(cross.begin(), cross.end());
}

void DenseEquation::carry(const WindowMoments& moments) {
  const WindowChange& change = moments.change();
  const Index response = moments.regressor_count() + index;
  const VectorView used = VectorView(coefficients).first(width);
  simd::dispatch([&] {
    // A term w z z', w z y adds w z (y - z'b) to c - G b.
    for (Index column = 0; column < std::ssize(change.weights); ++column) {
      const ConstVectorView term = change.terms.column(column);
      add_scaled(gradient, change.weights[column] * (term[response] - dot(used, term)), term);
    }
    if (change.rescaled) {
      scale_each(used, change.ratios[response], change.inverse_ratios);
      scale_each(gradient, change.ratios[response], change.ratios);
    }
  });
  if (change.rebuilt) {
    // Only a rebuild can leave a regressor without variation.
    for (Index column = 0; column < width; ++column) {
      used[column] = moments.norms()[column] > 0 ? used[column] : 0;
    }
    refresh_gradient(moments);
  }
}

void DenseEquation::refresh_gradient(const WindowMoments& moments) {
  thread_local std::vector<Index> support;
  find_nonzero(ConstVectorView(coefficients).first(width), support);
  moments.gradient(index, support, coefficients, gradient);
  drift = std::isfinite(drift) ? 0 : drift;
}

void DenseEquation::discard_if_diverged(const WindowMoments& moments) {
  refresh_gradient(moments);
  // The residual sum of squares is |y|^2 - b'(c + g).
  const double error = rounding(moments);
  double explained = 0;
  for (Index column = 0; column < width; ++column) {
    const double value = coefficients[column];
    explained += value * (moments.cross()(column, index) + gradient[column]) -
                 error * std::abs(value) * moments.norms()[column];
  }
  if (!(explained >= 0)) {
    std::fill(coefficients.begin(), coefficients.end(), 0);
    width = 0;
    drift = 0;
    refresh_gradient(moments);
  }
}

double DenseEquation::rounding(const WindowMoments& moments) const {
  const ConstVectorView norms = moments.norms();
  return gradient_rounding * simd::dispatch([&] {
           double sum = norms[moments.regressor_count() + index];
#pragma omp simd reduction(+ : sum)
           for (Index column = 0; column < width; ++column) {
             sum += norms[column] * std::abs(coefficients[column]);
           }
           return sum;
         });
}

}  // namespace lagwise::penalized
