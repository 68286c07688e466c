#include "core/memory.hpp"

#include <atomic>
#include <cmath>
#include <exception>
#include <limits>
#include <string>

#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/memory_trial.hpp"

namespace lagwise {

namespace {

constexpr double unset = std::numeric_limits<double>::max();
std::atomic<double> chosen_limit = unset;
thread_local bool estimating = false;

std::string megabytes(double bytes) {
  return std::to_string(std::llround(std::fmin(std::ceil(bytes / 1e6), 1e18))) + " MB";
}

}  // namespace

double memory_limit() {
  static const double available = available_bytes();
  return std::fmin(available, chosen_limit.load(std::memory_order_relaxed));
}

void set_memory_limit(double bytes, bool initial) {
  require(bytes > 0, "The memory limit must be positive.");
  if (!initial || chosen_limit == unset) {
    chosen_limit = bytes;
  }
}

void require_memory(double doubles) {
  const double bytes = doubles * sizeof(double);
  if (bytes > memory_limit()) {
    throw Error("OUT_OF_MEMORY",
                "The job needs " + megabytes(bytes) + ", but the limit is " +
                    megabytes(memory_limit()) +
                    ". Use fewer series, lags, lambdas or steps, or raise the limit with "
                    "setMemoryLimit, --memory-limit or LAGWISE_MEMORY_LIMIT.");
  }
  if (estimating) {
    throw Error("ABORTED", "The estimate is within the limit.");
  }
}

void check_estimate(const std::function<void()>& kernel) {
  std::exception_ptr refusal;
  estimating = true;
  try {
    kernel();
  } catch (const Error& error) {
    if (std::string(error.code()) == "OUT_OF_MEMORY") {
      refusal = std::current_exception();
    }
  } catch (...) {
    // The real run will meet it again, and report it.
  }
  estimating = false;
  if (refusal) {
    std::rethrow_exception(refusal);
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
