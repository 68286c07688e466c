#pragma once

#include <functional>

namespace lagwise {

/// Runs `kernel` up to its first `require_memory`, which is its estimate, and no further.
/// Throws OUT_OF_MEMORY if that is refused; any other failure is left for the real run.
void check_estimate(const std::function<void()>& kernel);

}  // namespace lagwise
