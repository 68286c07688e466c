#include "varma/moments.hpp"

#include "varma/state_space.hpp"

namespace lagwise::varma {
namespace {

/// The largest X with X = Q - G X^-1 G', by Meini's cyclic reduction. It doubles the steps of the
/// Kalman filter's recursion each time, and so converges even with roots on the unit circle.
std::optional<Matrix> innovation_covariance(Matrix central, Matrix lagged) {
  Matrix result = central;
  const double size = max_magnitude(central.values());
  double change = size;
  for (int doubling = 0; doubling < 60 && change > 1e-15 * size; ++doubling) {
    Matrix root = central;
    if (!blas::cholesky(root)) {
      break;
    }
    Matrix ahead = lagged;
    Matrix behind(lagged.rows(), lagged.rows());
    add(behind, as_transposed(lagged));
    blas::solve_triangular(root, blas::Side::right, blas::Transpose::yes, ahead);
    blas::solve_triangular(root, blas::Side::right, blas::Transpose::yes, behind);
    const Matrix step = product(ahead, as_transposed(ahead));
    change = max_magnitude(step.values());
    add(result, step, -1);
    add(central, step, -1);
    add_product(central, behind, as_transposed(behind), -1);
    lagged = product(ahead, as_transposed(behind));
  }
  // On the unit circle, rounding ends the reduction at about the root of the machine's precision.
  return change <= 1e-6 * size ? std::optional(std::move(result)) : std::nullopt;
}

}  // namespace

std::optional<Matrix> autocovariances(const Process& process, Index lags) {
  StateSpace space;
  if (!space.prepare(process, StateSpace::Form::observed)) {
    return std::nullopt;
  }
  const Index series = process.series();
  Matrix result(series, series * (lags + 1));
  Matrix cross(space.covariance().view().column_range(0, series));
  for (Index lag = 0; lag <= lags; ++lag) {
    copy(cross.view().block(0, 0, series, series), block_at(result, lag));
    cross = product(space.transition(), cross);
  }
  return result;
}

Matrix ma_autocovariances(const Process& process) {
  const Index series = process.series();
  const Index order = process.ma_order();
  Matrix weights(series, series * (order + 1));
  add_to_diagonal(weights, 1);
  copy(process.ma, weights.view().column_range(series, series * order));
  Matrix result(series, weights.columns());
  for (Index early = 0; early <= order; ++early) {
    const Matrix right = product(process.sigma, as_transposed(block_at(weights, early)));
    for (Index late = early; late <= order; ++late) {
      add_product(block_at(result, late - early), block_at(weights, late), right);
    }
  }
  return result;
}

bool factor_ma(const Matrix& covariances, Process& process) {
  // Taken q times at once, the process is an MA(1) with covariance Q and lagged covariance G.
  const Index series = covariances.rows();
  const Index order = covariances.columns() / series - 1;
  const Index times = std::max<Index>(order, 1);
  Matrix central(series * times, series * times);
  Matrix lagged(series * times, series * times);
  for (Index row = 0; row < times; ++row) {
    for (Index column = 0; column < times; ++column) {
      if (column <= row) {
        copy(block_at(covariances, row - column),
             central.view().block(row * series, column * series, series, series));
      }
      if (column >= row && order > 0) {
        copy(block_at(covariances, order + row - column),
             lagged.view().block(row * series, column * series, series, series));
      }
    }
  }
  mirror_lower(central);
  const std::optional<Matrix> errors = innovation_covariance(std::move(central), std::move(lagged));
  if (!errors) {
    return false;
  }
  // Its innovation covariance starts with the column sigma, B_1 sigma, ...; and W_q = B_q sigma.
  Matrix sigma(errors->view().block(0, 0, series, series));
  symmetrize(sigma);
  Matrix precision = sigma;
  if (!invert(precision)) {
    return false;
  }
  process.sigma = std::move(sigma);
  process.ma.reshape(series, series * order);
  for (Index lag = 1; lag <= order; ++lag) {
    set_product(block_at(process.ma, lag - 1),
                lag < order ? errors->view().block(lag * series, 0, series, series)
                            : block_at(covariances, lag),
                precision);
  }
  return true;
}

}  // namespace lagwise::varma
