#pragma once

#include "core/job.hpp"

namespace lagwise::classical {

/// Draws of a linear process of k series, a column each. All are finite.
struct ProcessDraws {
  Index series;
  /// Each column is (k p) x k, whose column i holds row i of [A_1 ... A_p]; likewise for MA terms.
  Matrix ar;
  Matrix ma;
  /// Each column is k x shocks: the responses at step 0.
  Matrix impacts;
};

enum class ResponseMeasure { response, cumulative, variance_share };

/// Pointwise quantiles over the draws, interpolated as in Hyndman and Fan's definition 7.
/// Returns (step, shock, series) x probabilities, the series running fastest.
Matrix response_quantiles(Job& job, const ProcessDraws& draws, Index steps, ResponseMeasure measure,
                          ConstVectorView probabilities);

}  // namespace lagwise::classical
