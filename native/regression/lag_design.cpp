#include "regression/lag_design.hpp"

#include "core/error.hpp"
#include "core/vector_ops.hpp"

namespace lagwise {

LagDesign::LagDesign(ConstMatrixView data, const LagShape& shape, ConstMatrixView target)
    : shape_(shape), target_(target), values_(data.columns(), data.rows() + target.columns()) {
  require(shape.series >= 1 && series_count() == data.rows() && shape.size() >= 1,
          "The lag structure must fit the data.");
  const bool shifted = target.columns() > 0;
  require(!shifted || (target.rows() == shape.size() && target.columns() == shape.series),
          "The target must be shaped like the coefficients.");
  add_regressors(0, shape.series, 1 + shape.lead, shape.lags);
  add_regressors(shape.series, shape.inputs, shape.first_input_lag + shape.lead, shape.input_lags);
  for (Index series = 0; series < shape.series; ++series) {
    variables_.push_back({shifted ? series_count() + series : series, 0});
  }
  for (Index time = 0; time < length(); ++time) {
    for (Index index = 0; index < series_count(); ++index) {
      values_(time, index) = data(index, time);
    }
  }
  subtract_target();
  require(all_finite(values_.values()), "The data must be finite.");
}

void LagDesign::add_regressors(Index first_series, Index series, Index first_lag, Index lags) {
  checked_size(series, 2 * lags);
  for (Index lag = first_lag; series > 0 && lag < first_lag + lags; ++lag) {
    require(lag < length(), "The lags must fit in the data.");
    presample_ = std::max(presample_, lag);
    for (Index index = 0; index < series; ++index) {
      variables_.push_back({first_series + index, lag});
    }
  }
}

void LagDesign::subtract_target() {
  for (Index equation = 0; equation < target_.columns(); ++equation) {
    const VectorView response = values_.column(series_count() + equation);
    assign(response, series(equation));
    for (Index column = 0; column < regressor_count(); ++column) {
      if (target_(column, equation) != 0) {
        const auto [source, lag] = variables_[column];
        add_scaled(response.subspan(presample_), -target_(column, equation),
                   series(source).subspan(presample_ - lag));
      }
    }
  }
}

}  // namespace lagwise
