#pragma once

#include <vector>

#include "core/matrix.hpp"

namespace lagwise {

/// A regressor: the value of `series`, `lag` rows before the response.
struct Regressor {
  Index series;
  Index lag;
};

/// Every series at lag 1, then every series at lag 2, and so on.
std::vector<Regressor> autoregressors(Index series, Index lags);

/// A regression of a panel's first `responses` series on lagged values of any of its series.
class LagDesign {
 public:
  /// data: series x time, finite; copied.
  LagDesign(ConstMatrixView data, Index responses, std::vector<Regressor> regressors);

  [[nodiscard]] Index length() const { return values_.rows(); }
  [[nodiscard]] Index series_count() const { return values_.columns(); }
  [[nodiscard]] Index response_count() const { return responses_; }
  [[nodiscard]] Index regressor_count() const { return std::ssize(regressors_); }
  [[nodiscard]] const std::vector<Regressor>& regressors() const { return regressors_; }

  /// Rows that precede a window's first response: the longest lag.
  [[nodiscard]] Index presample() const { return presample_; }

  /// One series through time.
  [[nodiscard]] ConstVectorView series(Index index) const { return values_.column(index); }

 private:
  Matrix values_;
  Index responses_;
  std::vector<Regressor> regressors_;
  Index presample_ = 0;
};

}  // namespace lagwise
