#include "sampling/standard_form.hpp"

#include "core/blas.hpp"
#include "core/vector_ops.hpp"
#include "sampling/gaussian.hpp"

namespace lagwise::sampling {
namespace {

using blas::Side;
using blas::Transpose;

void transpose(ConstMatrixView source, MatrixView target) {
  for (Index row = 0; row < source.rows(); ++row) {
    for (Index column = 0; column < source.columns(); ++column) {
      target(column, row) = source(row, column);
    }
  }
}

/// The errors' autocovariances E u_t u_{t-j}', from coefficients with B_0 solved out.
std::vector<Matrix> autocovariances(const Layout& layout, const Matrix& reduced,
                                    ConstVectorView variances) {
  const Index series = layout.series;
  const Index order = factor_order(layout, reduced);
  std::vector<Matrix> result(order + 1, Matrix(series, series));
  for (Index lag = 0; lag <= order; ++lag) {
    // The rows of y at lag zero hold the noise's loadings.
    const Index skip = lag == 0 ? 0 : series;
    const Index shocks = layout.width() - skip;
    Matrix weighted(reduced.view().block(layout.value(lag, skip), 0, shocks, series));
    for (Index equation = 0; equation < series; ++equation) {
      scale_each(weighted.column(equation), 1, variances.subspan(skip));
    }
    blas::multiply(reduced.view().block(layout.value(lag, skip), 0, shocks, series), Transpose::yes,
                   weighted, Transpose::no, result[0], 1, 1);
    for (Index later = lag + 1; later <= order; ++later) {
      blas::multiply(reduced.view().block(layout.factor(later, 0), 0, layout.factors, series),
                     Transpose::yes,
                     weighted.view().block(series - skip, 0, layout.factors, series), Transpose::no,
                     result[later - lag], 1, 1);
    }
  }
  return result;
}

/// The covariance X of q errors, newest first, given all before them. It is the largest solution
/// of X = G_0 - G_1 X^-1 G_1', which cyclic reduction reaches quadratically.
Matrix conditional_covariance(const std::vector<Matrix>& gamma) {
  const Index series = gamma[0].rows();
  const Index order = std::ssize(gamma) - 1;
  const Index size = series * order;
  Matrix result(size, size);
  Matrix link(size, size);
  for (Index row = 0; row < order; ++row) {
    for (Index column = 0; column <= row; ++column) {
      transpose(gamma[row - column],
                result.view().block(row * series, column * series, series, series));
      copy(gamma[order + column - row],
           link.view().block(row * series, column * series, series, series));
    }
  }
  const double negligible = 1e-9 * max_magnitude(result.values());
  Matrix middle = result;
  Matrix backward(size, size);
  for (int round = 0; round < 60 && max_magnitude(link.values()) > negligible; ++round) {
    Matrix root = middle;
    require_definite(blas::cholesky(root));
    Matrix forward = link;
    transpose(link, backward);
    blas::solve_triangular(root, Side::right, Transpose::yes, forward);
    blas::solve_triangular(root, Side::right, Transpose::yes, backward);
    blas::rank_update(forward, Transpose::no, result, -1, 1);
    blas::rank_update(forward, Transpose::no, middle, -1, 1);
    blas::rank_update(backward, Transpose::no, middle, -1, 1);
    blas::multiply(forward, Transpose::no, backward, Transpose::yes, link);
  }
  mirror_lower(result);
  return result;
}

/// The last block row of X is Sigma [Theta_{q-1}' ... Theta_1' I], and Gamma_q = Theta_q Sigma.
void factor_moving_average(const std::vector<Matrix>& gamma, MatrixView ma, MatrixView sigma) {
  const Index series = sigma.rows();
  const Index order = std::ssize(gamma) - 1;
  const Matrix known = order == 0 ? gamma[0] : conditional_covariance(gamma);
  const Index last = known.rows() - series;
  copy(known.view().block(last, last, series, series), sigma);
  mirror_lower(sigma);
  Matrix root(sigma);
  require_definite(blas::cholesky(root));
  for (Index lag = 1; lag <= order; ++lag) {
    const MatrixView block = ma.block((lag - 1) * series, 0, series, series);
    transpose(lag == order ? gamma[order].view()
                           : known.view().block(last - lag * series, last, series, series),
              block);
    blas::solve_cholesky(root, block);
  }
}

double spectral_radius(ConstMatrixView ar) {
  const Index series = ar.columns();
  Index size = ar.rows();
  while (size > 0 &&
         max_magnitude(Matrix(ar.block(size - series, 0, series, series)).values()) == 0) {
    size -= series;
  }
  if (size == 0) {
    return 0;
  }
  Matrix companion(size, size);
  copy(ar.block(0, 0, size, series), companion);
  for (Index at = series; at < size; ++at) {
    companion(at - series, at) = 1;
  }
  double radius = 0;
  for (const auto& root : blas::eigenvalues(companion)) {
    radius = std::max(radius, std::abs(root));
  }
  return radius;
}

}  // namespace

StandardForms standard_forms(const Job& job, const Layout& layout, const Draws& draws,
                             Index ar_lags, Index ma_lags) {
  const Index series = layout.series;
  const Index count = draws.coefficients.columns();
  StandardForms forms{
      Matrix(layout.known * series, count), Matrix(series * series * ar_lags, count),
      Matrix(series * series * ma_lags, count), Matrix(series * series, count), Matrix(1, count)};
  job.parallel_for(count, [&](Index draw, int /*seat*/) {
    const auto shaped = [&](Matrix& part) {
      return MatrixView(part.column(draw).data(), part.rows() / series, series);
    };
    const ConstMatrixView coefficients(draws.coefficients.column(draw).data(), layout.terms(),
                                       series);
    Matrix reduced(coefficients);
    require_definite(all_finite(reduced.values()));
    require(factor_order(layout, reduced) <= ma_lags, "A draw has more MA lags than its model.");
    for (Index equation = 0; equation < series; ++equation) {
      std::fill_n(&reduced(layout.known, equation), series, 0.0);
      reduced(layout.value(0, equation), equation) = 1;
    }
    solve_lag_zero(layout, coefficients, reduced);
    copy(reduced.view().block(0, 0, layout.known, series), shaped(forms.known));
    for (Index lag = 1; lag <= ar_lags; ++lag) {
      copy(reduced.view().block(layout.value(lag, 0), 0, series, series),
           shaped(forms.ar).block((lag - 1) * series, 0, series, series));
    }
    factor_moving_average(autocovariances(layout, reduced, draws.variances.column(draw)),
                          shaped(forms.ma), shaped(forms.sigma));
    forms.radius(0, draw) = spectral_radius(shaped(forms.ar));
  });
  return forms;
}

double moving_average_density(ConstMatrixView effects, Matrix errors) {
  Band covariance;
  covariance.reset(errors.size(), effects.rows());
  for (Index row = 0; row < errors.columns(); ++row) {
    for (Index shock = 0; shock < effects.columns(); ++shock) {
      covariance.add_outer(row * errors.rows(), effects.column(shock), 1);
    }
  }
  covariance.factor();
  covariance.whiten(errors.values());
  return -(static_cast<double>(errors.size()) * std::log(2 * std::numbers::pi) +
           covariance.log_determinant() + sum_of_squares(errors.values())) /
         2;
}

}  // namespace lagwise::sampling
