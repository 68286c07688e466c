#include "regression/lag_design.hpp"

#include "core/error.hpp"
#include "core/vector_ops.hpp"

namespace lagwise {

std::vector<Regressor> autoregressors(Index series, Index lags) {
  std::vector<Regressor> regressors;
  regressors.reserve(checked_size(series, lags));
  for (Index lag = 1; lag <= lags; ++lag) {
    for (Index index = 0; index < series; ++index) {
      regressors.push_back({index, lag});
    }
  }
  return regressors;
}

LagDesign::LagDesign(ConstMatrixView data, Index responses, std::vector<Regressor> regressors)
    : values_(data.columns(), data.rows()),
      responses_(responses),
      regressors_(std::move(regressors)) {
  require(responses >= 1 && responses <= series_count(), "The responses must be in the data.");
  for (const auto& [series, lag] : regressors_) {
    require(series >= 0 && series < series_count() && lag >= 0 && lag < length(),
            "A regressor lies outside the data.");
    presample_ = std::max(presample_, lag);
  }
  for (Index time = 0; time < length(); ++time) {
    for (Index index = 0; index < series_count(); ++index) {
      values_(time, index) = data(index, time);
    }
  }
  require(all_finite(values_.values()), "The data must be finite.");
}

}  // namespace lagwise
