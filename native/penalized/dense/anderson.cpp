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
    // One pass for all six sums. A slot not yet filled repeats the first, and is never read.
    static_assert(depth == 3);
    const float* first = change(0);
    const float* second = change(filled() > 1 ? 1 : 0);
    const float* third = change(filled() > 2 ? 2 : 0);
    float change0 = 0, change1 = 0, change2 = 0, direction0 = 0, direction1 = 0, direction2 = 0;
#pragma omp simd reduction(+ : change0, change1, change2, direction0, direction1, direction2)
    for (Index index = 0; index < size; ++index) {
      change0 += first[index] * newest[index];
      change1 += second[index] * newest[index];
      change2 += third[index] * newest[index];
      direction0 += first[index] * direction[index];
      direction1 += second[index] * direction[index];
      direction2 += third[index] * direction[index];
    }
    const std::array with_change{change0, change1, change2};
    const std::array with_direction{direction0, direction1, direction2};
    for (Index other = 0; other < depth; ++other) {
      sums_[slot * depth + other] = sums_[other * depth + slot] = with_change[other];
      sums_[depth * depth + other] = with_direction[other];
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
