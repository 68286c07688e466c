#include "core/single.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdint>

#include "core/simd.hpp"

namespace lagwise {
namespace {

constexpr Index panel_rows = PanelMatrix::panel_rows;

template <int Width>
struct Register {
  typedef float Type __attribute__((vector_size(4 * Width)));
};

/// Two registers of rows by `Count` operands, whose sums stay in registers. With fewer operands
/// than that, the last is repeated.
template <int Width, int Count>
void multiply_tile(const float* values, Index columns, Index top, Index depth,
                   std::span<const Operand> operands) {
  using Lanes = typename Register<Width>::Type;
  const auto start = [&](Index row) {
    return values + row / panel_rows * panel_rows * columns + row % panel_rows;
  };
  const float* upper = start(top);
  const float* lower = start(top + Width);
  std::array<const Operand*, Count> chosen;
  std::array<const float*, Count> vectors;
  Lanes sums[Count][2];
#pragma GCC unroll 6
  for (int index = 0; index < Count; ++index) {
    chosen[index] = &operands[std::min<std::size_t>(index, operands.size() - 1)];
    vectors[index] = chosen[index]->vector;
    sums[index][0] = sums[index][1] = Lanes{};
  }
  for (Index column = 0; column < depth; ++column) {
    const Lanes first = *reinterpret_cast<const Lanes*>(upper + column * panel_rows);
    const Lanes second = *reinterpret_cast<const Lanes*>(lower + column * panel_rows);
#pragma GCC unroll 6
    for (int index = 0; index < Count; ++index) {
      sums[index][0] += first * vectors[index][column];
      sums[index][1] += second * vectors[index][column];
    }
  }
#pragma GCC unroll 6
  for (int index = 0; index < Count; ++index) {
    *reinterpret_cast<Lanes*>(chosen[index]->result + top) = sums[index][0];
    *reinterpret_cast<Lanes*>(chosen[index]->result + top + Width) = sums[index][1];
  }
}

}  // namespace

void resize_for_scattered_reads(Floats& values, std::size_t size) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = std::size_t{1} << 21;
  if (size > values.capacity() && size * sizeof(float) >= page) {
    values = {};
    values.reserve(size + 2 * page / sizeof(float));
    const std::size_t skipped = page - reinterpret_cast<std::uintptr_t>(values.data()) % page;
    madvise(values.data() + skipped / sizeof(float), (size * sizeof(float) + page) / page * page,
            MADV_HUGEPAGE);
  }
#endif
  values.resize(size);
}

void PanelMatrix::multiply(const Job& job, std::span<const Operand> operands) const {
  constexpr std::size_t tile = 6;
  for (std::size_t first = 0; first < operands.size(); first += tile) {
    job.checkpoint();
    const auto group = operands.subspan(first, std::min(tile, operands.size() - first));
    Index rows = 0;
    Index depth = 0;
    for (const Operand& operand : group) {
      rows = std::max(rows, operand.rows);
      depth = std::max(depth, operand.depth);
    }
    simd::dispatch([&]<int Doubles>(simd::Lanes<Doubles>) {
      constexpr int width = 2 * Doubles;
      for (Index top = 0; top < rows; top += 2 * width) {
        if (group.size() > 4) {
          multiply_tile<width, 6>(values_.data(), columns_, top, depth, group);
        } else {
          multiply_tile<width, 4>(values_.data(), columns_, top, depth, group);
        }
      }
    });
  }
}

}  // namespace lagwise
