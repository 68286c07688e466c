#include "core/memory.hpp"

#include <cmath>
#include <limits>
#include <string>

#include "core/error.hpp"
#include "core/machine.hpp"

namespace lagwise {

void require_memory(double doubles) {
  static const double available = available_bytes();
  const double bytes = doubles * sizeof(double);
  if (bytes > available) {
    const auto megabytes = [](double value) {
      return std::to_string(std::llround(std::fmin(value / 1e6, 1e18)));
    };
    throw Error("OUT_OF_MEMORY", "The job needs " + megabytes(bytes) + " MB but " +
                                     megabytes(available) +
                                     " MB is available. Use fewer series, lags or lambdas.");
  }
}

std::size_t checked_size(std::ptrdiff_t rows, std::ptrdiff_t columns) {
  require(rows >= 0 && columns >= 0, "A matrix dimension is negative.");
  require_memory(static_cast<double>(rows) * static_cast<double>(columns));
  constexpr std::ptrdiff_t largest = std::numeric_limits<int>::max();
  require(rows <= largest && columns <= largest, "A matrix dimension exceeds 2^31 - 1.");
  return static_cast<std::size_t>(rows * columns);
}

}  // namespace lagwise
