#pragma once

#include <optional>

#include "varma/process.hpp"

namespace lagwise::varma {

/// [S_0 ... S_lags], where S_h = cov(x_t, x_{t-h}); nothing unless the process is stationary.
std::optional<Matrix> autocovariances(const Process& process, Index lags);

/// [W_0 ... W_q]: the same for the MA part alone.
Matrix ma_autocovariances(const Process& process);

/// Gives the process the invertible MA part that has these autocovariances: Wold's factor.
/// False, with the process unchanged, if they belong to no process.
[[nodiscard]] bool factor_ma(const Matrix& covariances, Process& process);

}  // namespace lagwise::varma
