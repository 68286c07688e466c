#include "penalized/window_fit.hpp"

#include "penalized/refit.hpp"
#include "process/lag_filter.hpp"

namespace lagwise::penalized {

void WindowFit::forecast(Index start, Index known_inputs, MatrixView forecasts) const {
  const LagDesign& design = moments.design();
  const Index size = design.regressor_count();
  const ConstMatrixView target = design.target();
  Vector raw(size);
  Vector scaled(size);
  for (Index step = 0; step < forecasts.columns(); ++step) {
    job.checkpoint();
    for (Index column = 0; column < size; ++column) {
      const auto [series, lag] = design.variables()[column];
      const Index time = start + step - lag;
      if (series < design.response_count() && time >= start) {
        raw[column] = forecasts(series, time - start);
      } else {
        const bool known = series < design.response_count() || time < known_inputs;
        require(!known || time < design.length(), "A forecast needs rows beyond the data.");
        raw[column] = known ? design.series(series)[time] : 0;
      }
      scaled[column] = (raw[column] - moments.means()[column]) / moments.scales()[column];
    }
    for (Index equation = 0; equation < forecasts.rows(); ++equation) {
      forecasts(equation, step) = moments.means()[size + equation] +
                                  moments.scales()[size + equation] * rows[equation].times(scaled) +
                                  (target.columns() > 0 ? dot(raw, target.column(equation)) : 0);
    }
  }
}

/// Each residual row is a shock whose responses are followed, so that no covariance is formed.
void WindowFit::forecast_variance(MatrixView variance) const {
  const LagShape& shape = moments.design().shape();
  const Matrix errors = residuals(job, moments, rows);
  const Index paths = errors.rows();
  const ConstVectorView scales = moments.scales().subspan(shape.size());
  for (Index series = 0; series < shape.series; ++series) {
    variance(series, 0) = sum_of_squares(errors.column(series)) * scales[series] * scales[series] /
                          static_cast<double>(paths);
  }
  if (variance.columns() == 1) {
    return;
  }
  const Matrix slopes = coefficients();
  const Index history = std::max<Index>(shape.lags, 1) * paths;
  Matrix responses(shape.series, history + (variance.columns() - 1) * paths);
  for (Index series = 0; series < shape.series; ++series) {
    for (Index path = 0; path < paths; ++path) {
      responses(series, history - paths + path) = errors(path, series) * scales[series];
    }
  }
  const MatrixView later = responses.view().column_range(history, responses.columns() - history);
  add_lagged(job, slopes.view().block(0, 0, shape.autoregressors(), shape.series), responses, later,
             paths, true);
  for (Index step = 1; step < variance.columns(); ++step) {
    assign(variance.column(step), variance.column(step - 1));
    for (Index path = 0; path < paths; ++path) {
      const ConstVectorView response = later.column((step - 1) * paths + path);
      for (Index series = 0; series < shape.series; ++series) {
        variance(series, step) += response[series] * response[series] / static_cast<double>(paths);
      }
    }
  }
}

Matrix WindowFit::coefficients() const {
  const Index size = moments.regressor_count();
  const ConstMatrixView target = moments.design().target();
  Matrix result = target.columns() > 0 ? Matrix(target) : Matrix(size, std::ssize(rows));
  for (Index equation = 0; equation < result.columns(); ++equation) {
    rows[equation].for_each([&](Index column, double value) {
      result(column, equation) +=
          value * moments.scales()[size + equation] / moments.scales()[column];
    });
  }
  return result;
}

Vector WindowFit::intercepts() const {
  const Index size = moments.regressor_count();
  Vector result(rows.size());
  for (Index equation = 0; equation < std::ssize(rows); ++equation) {
    double fit = 0;
    rows[equation].for_each([&](Index column, double value) {
      fit += value * moments.means()[column] / moments.scales()[column];
    });
    result[equation] = moments.means()[size + equation] - fit * moments.scales()[size + equation];
  }
  return result;
}

}  // namespace lagwise::penalized
