#pragma once

#include <vector>

#include "core/matrix.hpp"

namespace lagwise {

/// A regressor: the value of `series`, `lag` rows before the response.
struct Regressor {
  Index series;
  Index lag;
};

/// The regressors of a VARX: the `series` responses at each of `lags` lags, lag after lag, and
/// then the `inputs` exogenous series likewise. In the data, inputs follow responses.
struct LagShape {
  Index series;
  Index lags;
  Index inputs = 0;
  /// How many lags of the inputs there are, and the first of them.
  Index input_lags = 0;
  Index first_input_lag = 1;
  /// Added to every lag: h - 1 for a direct forecast of step h.
  Index lead = 0;

  [[nodiscard]] Index autoregressors() const { return series * lags; }
  [[nodiscard]] Index size() const { return series * lags + inputs * input_lags; }
};

/// A regression of a panel's first series on lagged values of all of them.
class LagDesign {
 public:
  /// data: series x time, finite; copied. `target`, unless empty, is a regressors x equations
  /// matrix C: the responses become y - C'z, so that the coefficients are departures from it.
  LagDesign(ConstMatrixView data, const LagShape& shape, ConstMatrixView target = {});

  [[nodiscard]] const LagShape& shape() const { return shape_; }
  [[nodiscard]] Index length() const { return values_.rows(); }
  [[nodiscard]] Index series_count() const { return shape_.series + shape_.inputs; }
  [[nodiscard]] Index response_count() const { return shape_.series; }
  [[nodiscard]] Index regressor_count() const { return shape_.size(); }
  [[nodiscard]] ConstMatrixView target() const { return target_; }

  /// The regressors and then the responses.
  [[nodiscard]] const std::vector<Regressor>& variables() const { return variables_; }

  /// The series of the data whose units a variable has.
  [[nodiscard]] Index unit_series(Index variable) const {
    return variables_[variable].series % series_count();
  }

  /// Rows that precede a window's first response: the longest lag.
  [[nodiscard]] Index presample() const { return presample_; }

  /// One series through time.
  [[nodiscard]] ConstVectorView series(Index index) const { return values_.column(index); }

 private:
  void add_regressors(Index first_series, Index series, Index first_lag, Index lags);
  void subtract_target();

  LagShape shape_;
  Matrix target_;
  /// The data's series, and after them the responses less the target.
  Matrix values_;
  std::vector<Regressor> variables_;
  Index presample_ = 0;
};

}  // namespace lagwise
