#include "penalized/dense/anderson.hpp"

#include "core/simd.hpp"

namespace lagwise::penalized {

void Anderson::restart(Index size) {
  size_ = padded_floats(size);
  storage_.resize((2 + 2 * depth) * size_);
  observed_ = 0;
  sums_ = {};
}

void Anderson::observe(const float* direction) {
  if (observed_++ == 0) {
    std::copy_n(direction, size_, last_direction());
    return;
  }
  const Index slot = (observed_ - 2) % depth;
  simd::dispatch([&, size = size_] {
    float* last = last_direction();
    float* newest = change(slot);
    float* moved = move(slot);
    const float* taken = last_step();
#pragma omp simd
    for (Index index = 0; index < size; ++index) {
      newest[index] = direction[index] - last[index];
      moved[index] = taken[index] + newest[index];
      last[index] = direction[index];
    }
    for (Index other = 0; other < filled(); ++other) {
      const float* earlier = change(other);
      float with_change = 0;
      float with_direction = 0;
#pragma omp simd reduction(+ : with_change, with_direction)
      for (Index index = 0; index < size; ++index) {
        with_change += earlier[index] * newest[index];
        with_direction += earlier[index] * direction[index];
      }
      sums_[slot * depth + other] = sums_[other * depth + slot] = with_change;
      sums_[depth * depth + other] = with_direction;
    }
  });
}

float* Anderson::step(const Sums& total) {
  // Least squares by elimination. A secant that adds nothing new gets no weight.
  const Index count = filled();
  Sums work = total;
  double* weights = &work[depth * depth];
  for (Index pivot = 0; pivot < count; ++pivot) {
    const double diagonal = work[pivot * depth + pivot];
    const double reciprocal =
        diagonal > 1e-5 * total[pivot * depth + pivot] + 1e-36 ? 1 / diagonal : 0;
    weights[pivot] *= reciprocal;
    for (Index column = pivot + 1; column < count; ++column) {
      work[pivot * depth + column] *= reciprocal;
    }
    for (Index row = 0; row < count; ++row) {
      const double factor = row == pivot ? 0 : work[row * depth + pivot];
      weights[row] -= factor * weights[pivot];
      for (Index column = pivot + 1; column < count; ++column) {
        work[row * depth + column] -= factor * work[pivot * depth + column];
      }
    }
  }
  float* result = last_step();
  std::copy_n(last_direction(), size_, result);
  simd::dispatch([&, size = size_] {
    for (Index slot = 0; slot < count; ++slot) {
      const float* moved = move(slot);
      const auto weight = static_cast<float>(weights[slot]);
#pragma omp simd
      for (Index index = 0; index < size; ++index) {
        result[index] -= weight * moved[index];
      }
    }
  });
  return result;
}

}  // namespace lagwise::penalized
