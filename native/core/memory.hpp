#pragma once

#include <cstddef>

namespace lagwise {

/// Throws OUT_OF_MEMORY if this many doubles exceed the machine's or the container's memory.
/// Linux grants such requests and kills the process later, so `bad_alloc` is no protection.
void require_memory(double doubles);

/// rows * columns, once both are known to suit BLAS's 32-bit sizes and to fit in memory.
std::size_t checked_size(std::ptrdiff_t rows, std::ptrdiff_t columns);

}  // namespace lagwise
