#pragma once

#include <cstddef>

namespace lagwise {

/// The most bytes that one job may need: the chosen limit, within the machine's or the container's.
double memory_limit();

/// An `initial` limit yields to one already chosen, so a new worker cannot undo its parent's.
void set_memory_limit(double bytes, bool initial = false);

/// Throws OUT_OF_MEMORY if this many doubles exceed the limit.
/// Linux grants such requests and kills the process later, so `bad_alloc` is no protection.
void require_memory(double doubles);

/// rows * columns, once both are known to suit BLAS's 32-bit sizes and to fit in memory.
std::size_t checked_size(std::ptrdiff_t rows, std::ptrdiff_t columns);

}  // namespace lagwise
