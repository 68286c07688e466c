#include "estimators/dantzig.hpp"

#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "estimators/dantzig_path.hpp"

namespace lagwise::estimators {
namespace {

/// One window's programs, in the units that `DantzigPath` takes.
struct Programs {
  Programs(const Job& job, const WindowMoments& moments, Window window, bool centre)
      : correlation(moments.gram()),
        cross(moments.cross()),
        weights(moments.regressor_count()),
        centres(moments.means().begin(), moments.means().end()),
        next(moments.regressor_count()) {
    const LagDesign& design = moments.design();
    const Index size = moments.regressor_count();
    const bool lagged = design.shape().lags > 0;
    const auto rows = static_cast<double>(moments.rows());
    // About other centres than their means, cross-products gain n times these offsets' products.
    Vector offsets(centres.size());
    if (lagged) {
      RunningSpread series(design, {design.variables().begin() + size, design.variables().end()},
                           centre);
      series.reset(window.first, window.end);
      for (Index column = 0; column < std::ssize(centres); ++column) {
        const Regressor variable = design.variables()[column];
        const double scale = moments.scales()[column];
        centres[column] = series.means()[variable.series];
        offsets[column] = (moments.means()[column] - centres[column]) / scale;
        if (column < size) {
          const double value = design.series(variable.series)[window.end - variable.lag];
          next[column] = (value - centres[column]) / scale;
        }
      }
    }
    const double terms = lagged ? rows + 1 : rows;
    for (Index column = 0; column < size; ++column) {
      const double squares = correlation(column, column) +
                             rows * offsets[column] * offsets[column] + next[column] * next[column];
      weights[column] = squares > 0 ? std::sqrt(terms / squares) : 1;
    }
    job.parallel_chunks(size + cross.columns(), 64, [&](Index first, Index count) {
      for (Index column = first; column < first + count; ++column) {
        const bool regressor = column < size;
        const VectorView values =
            regressor ? correlation.column(column) : cross.column(column - size);
        add_scaled(values, rows * offsets[column], offsets);
        add_scaled(values, regressor ? next[column] : 0, next);
        scale_each(values, regressor ? weights[column] / terms : 1 / rows, weights);
      }
    });
  }

  [[nodiscard]] double largest_lambda() const {
    double largest = 0;
    for (Index equation = 0; equation < cross.columns(); ++equation) {
      for (Index row = 0; row < cross.rows(); ++row) {
        largest = std::max(largest, std::abs(cross(row, equation)) / weights[row]);
      }
    }
    return largest;
  }

  Matrix correlation;
  Matrix cross;
  Vector weights;
  /// For regressors and then responses, in the data's units.
  Vector centres;
  /// The regressors of the row after the window, centred and scaled.
  Vector next;
};

}  // namespace

DantzigFits solve_dantzig(Job& job, const DantzigRequest& request) {
  require(std::ranges::is_sorted(request.lambdas, std::greater<>()) &&
              (request.shape.lags == 0 || request.shape.inputs == 0),
          "Lambdas must descend, and a VAR has no inputs.");
  const LagDesign design(request.data, request.shape);
  const Index size = design.regressor_count();
  const Index equations = design.response_count();
  const Index count = std::ssize(request.lambdas);
  const Index windows = std::ssize(request.windows);
  require_memory(2 * static_cast<double>(size) *
                 static_cast<double>(size + (request.keep_coefficients ? count : 1) * equations));
  WindowMoments moments(design, with_gram(request.centre, request.standardize));
  DantzigFits fits;
  if (request.keep_coefficients) {
    fits.duals = fits.coefficients = std::vector(count, Matrix(size, equations));
  } else {
    fits.forecasts = std::vector(count, Matrix(equations, windows));
  }
  Matrix nonzero(count, equations);
  Vector errors(equations);
  std::vector<Index> pivots(equations);
  std::vector<DantzigPath> paths(job.threads());
  job.set_total(windows * equations);
  for (Index window = 0; window < windows; ++window) {
    moments.move_to(job, request.windows[window]);
    const Programs programs(job, moments, request.windows[window], request.centre);
    fits.largest_lambda = programs.largest_lambda();
    job.parallel_for(equations, [&](Index equation, int seat) {
      DantzigPath& path = paths[seat];
      path.start(programs.correlation, programs.cross.column(equation), programs.weights);
      const double unit = moments.scales()[size + equation];
      for (Index point = 0; point < count; ++point) {
        errors[equation] = std::max(errors[equation], path.descend(job, request.lambdas[point]));
        double forecast = programs.centres[size + equation];
        for (Index row = 0; row < size; ++row) {
          const double value = path.solution()[row] * programs.weights[row] * unit;
          forecast += value * programs.next[row];
          nonzero(point, equation) += value != 0 ? 1 : 0;
          if (request.keep_coefficients) {
            fits.coefficients[point](row, equation) = value / moments.scales()[row];
            fits.duals[point](row, equation) = path.dual()[row] * programs.weights[row];
          }
        }
        if (!request.keep_coefficients) {
          fits.forecasts[point](equation, window) = forecast;
        }
      }
      pivots[equation] = std::max(pivots[equation], path.pivots());
      job.advance();
    });
  }
  fits.nonzero.resize(count);
  for (Index equation = 0; equation < equations; ++equation) {
    add_scaled(fits.nonzero, 1 / static_cast<double>(size * equations * windows),
               nonzero.column(equation));
  }
  fits.certificate_error = max_magnitude(errors);
  fits.pivots = std::ranges::max(pivots);
  return fits;
}

}  // namespace lagwise::estimators
