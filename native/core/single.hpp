#pragma once

#include <span>
#include <vector>

#include "core/job.hpp"

/// Single precision: twice the arithmetic per cycle and half the memory traffic, for the steps
/// and screens whose errors a solver can bound.
namespace lagwise {

using Floats = std::vector<float, AlignedAllocator<float>>;

/// Resizes, asking for huge pages where there are any: scattered reads of a large array otherwise
/// spend much of their time translating addresses. The contents are unspecified.
void resize_for_scattered_reads(Floats& values, std::size_t size);

/// Vectors that products write to have lengths rounded up by this.
constexpr Index padded_floats(Index count) { return (count + 31) / 32 * 32; }

/// result[0..rows) = matrix[0..rows, 0..depth) vector. The vector is zero beyond `depth`.
struct Operand {
  const float* vector;
  float* result;
  Index rows;
  Index depth;
};

/// A matrix packed once, in panels of 16 rows, for many products with a few vectors each.
/// BLAS would pack it again at every call. A result's bits do not depend on the other operands.
class PanelMatrix {
 public:
  static constexpr Index panel_rows = 16;

  /// Takes its values from `entry(row, column)`.
  template <class Entry>
  void assign(const Job& job, Index rows, Index columns, const Entry& entry) {
    rows_ = rows;
    columns_ = columns;
    values_.resize(checked_size(padded_floats(rows), columns));
    const Index panels = padded_floats(rows) / panel_rows;
    job.parallel_chunks(panels, 1 + 2048 / (columns + 1), [&](Index first, Index count) {
      float* target = values_.data() + first * panel_rows * columns;
      for (Index top = first * panel_rows; top < (first + count) * panel_rows; top += panel_rows) {
        const Index height = std::clamp<Index>(rows - top, 0, panel_rows);
        for (Index column = 0; column < columns; ++column, target += panel_rows) {
          for (Index row = 0; row < height; ++row) {
            target[row] = static_cast<float>(entry(top + row, column));
          }
          std::fill(target + height, target + panel_rows, 0.0F);
        }
      }
    });
  }

  [[nodiscard]] Index rows() const { return rows_; }

  /// May write further than an operand's `rows`, up to `padded_floats(rows())`.
  void multiply(const Job& job, std::span<const Operand> operands) const;

 private:
  Index rows_ = 0;
  Index columns_ = 0;
  Floats values_;
};

}  // namespace lagwise
