#pragma once

#include <optional>

#include "varma/process.hpp"

namespace lagwise::varma {

/// The exact log-likelihood after Jonasson and Ferrando, "Evaluating exact VARMA likelihood and
/// its gradient when data are incomplete". Nothing unless the process is stationary.
///
/// Applying the AR polynomial from time p on makes the covariance banded. M missing cells change
/// it by a term of rank 2 M, which Woodbury's formula absorbs at a cost of N M^2.
std::optional<double> woodbury_likelihood(const Process& process, const Sample& sample);

}  // namespace lagwise::varma
