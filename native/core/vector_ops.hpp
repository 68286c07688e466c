#pragma once

#include <array>
#include <cmath>

#include "core/matrix.hpp"

/// Loops over vectors, inline so that they take the instruction set of the enclosing
/// `simd::dispatch`. The first vector gives the length; outputs overlap no other argument.
namespace lagwise {

inline double dot(ConstVectorView left, ConstVectorView right) {
  const Index size = std::ssize(left);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index index = 0; index < size; ++index) {
    sum += left[index] * right[index];
  }
  return sum;
}

inline double sum_of_squares(ConstVectorView values) { return dot(values, values); }

inline double max_magnitude(ConstVectorView values) {
  const Index size = std::ssize(values);
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Index index = 0; index < size; ++index) {
    const double magnitude = std::abs(values[index]);
    largest = magnitude > largest ? magnitude : largest;
  }
  return largest;
}

/// target += factor * source
inline void add_scaled(VectorView target, double factor, ConstVectorView source) {
  const Index size = std::ssize(target);
#pragma omp simd
  for (Index index = 0; index < size; ++index) {
    target[index] += factor * source[index];
  }
}

/// target -= the sum over `chosen` j of weights[j] * column j. Four columns share each pass.
inline void subtract_columns(VectorView target, ConstMatrixView matrix,
                             std::span<const Index> chosen, ConstVectorView weights) {
  const Index size = std::ssize(target);
  for (; chosen.size() >= 4; chosen = chosen.subspan(4)) {
    const std::array columns{&matrix(0, chosen[0]), &matrix(0, chosen[1]), &matrix(0, chosen[2]),
                             &matrix(0, chosen[3])};
    const std::array factors{weights[chosen[0]], weights[chosen[1]], weights[chosen[2]],
                             weights[chosen[3]]};
#pragma omp simd
    for (Index index = 0; index < size; ++index) {
      target[index] -= factors[0] * columns[0][index] + factors[1] * columns[1][index] +
                       factors[2] * columns[2][index] + factors[3] * columns[3][index];
    }
  }
  for (const Index column : chosen) {
    add_scaled(target, -weights[column], matrix.column(column));
  }
}

inline void scale(VectorView target, double factor) {
  const Index size = std::ssize(target);
#pragma omp simd
  for (Index index = 0; index < size; ++index) {
    target[index] *= factor;
  }
}

/// target[i] *= factor * factors[i]
inline void scale_each(VectorView target, double factor, ConstVectorView factors) {
  const Index size = std::ssize(target);
#pragma omp simd
  for (Index index = 0; index < size; ++index) {
    target[index] *= factor * factors[index];
  }
}

/// Moves `value` towards zero by `threshold`, stopping there.
inline double soft_threshold(double value, double threshold) {
  const double capped = value < threshold ? value : threshold;
  return value - (capped > -threshold ? capped : -threshold);
}

/// Lists the positions of the nonzero values, without a branch to mispredict.
inline void find_nonzero(ConstVectorView values, std::vector<Index>& positions) {
  positions.resize(values.size());
  Index count = 0;
  for (Index index = 0; index < std::ssize(values); ++index) {
    positions[count] = index;
    count += static_cast<Index>(values[index] != 0);
  }
  positions.resize(count);
}

inline void assign(VectorView target, ConstVectorView source) {
  std::copy_n(source.data(), target.size(), target.data());
}

inline bool all_finite(ConstVectorView values) {
  return std::all_of(values.begin(), values.end(),
                     [](double value) { return std::isfinite(value); });
}

}  // namespace lagwise
