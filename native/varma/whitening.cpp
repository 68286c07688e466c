#include "varma/whitening.hpp"

#include "core/least_squares.hpp"

namespace lagwise::varma {

bool Whitening::prepare(const Process& process) {
  process_ = &process;
  const Index series = process.series();
  root_ = process.sigma;
  if (!blas::cholesky(root_)) {
    return false;
  }
  for (Index column = 1; column < series; ++column) {
    std::fill_n(root_.column(column).data(), column, 0.0);
  }
  inverse_root_ = identity(series);
  blas::solve_triangular(root_, blas::Side::left, blas::Transpose::no, inverse_root_);
  inverse_root_transposed_ = transposed(inverse_root_);
  recursion_.prepare(process.ma, -1);
  return true;
}

void Whitening::apply(ConstMatrixView values, MatrixView white) {
  const MatrixView shocks = recursion_.allocate(shocks_, white.columns());
  copy(values.column_range(values.columns() - white.columns(), white.columns()), shocks);
  add_lagged(shocks, process_->ar, values, -1);
  recursion_.forward(shocks);
  set_product(white, inverse_root_, shocks);
}

void Whitening::apply_ma(ConstMatrixView values, MatrixView white) {
  const MatrixView shocks = recursion_.allocate(shocks_, white.columns());
  copy(values.column_range(values.columns() - white.columns(), white.columns()), shocks);
  recursion_.forward(shocks);
  set_product(white, inverse_root_, shocks);
}

ConstMatrixView Whitening::pull_back(ConstMatrixView values, ConstMatrixView white,
                                     Gradient& gradient, Index discarded) {
  const Index count = white.columns();
  const MatrixView shocks = recursion_.allocate(shocks_, count);
  set_product(shocks, root_, white);
  // m_t = sigma^-1 e_t - sum_l B_l' m_{t+l}
  const MatrixView multipliers = recursion_.allocate(multipliers_, count);
  set_product(multipliers, inverse_root_transposed_, white);
  std::fill_n(multipliers.data(), discarded * multipliers.stride(), 0.0);
  recursion_.backward(multipliers);

  add_lag_products(gradient.ar, multipliers, values, 1);
  add_lag_products(gradient.ma, multipliers, shocks, 1);
  copy(multipliers, gradient.means.view().column_range(values.columns() - count, count));
  add_leading(gradient.means, process_->ar, multipliers, -1);
  const ConstMatrixView kept = white.column_range(discarded, count - discarded);
  Matrix scatter = product(kept, as_transposed(kept));
  add_to_diagonal(scatter, -static_cast<double>(kept.columns()));
  add_scatter(scatter, gradient);
  return multipliers;
}

void Whitening::add_scatter(const Matrix& scatter, Gradient& gradient) const {
  add_product(gradient.sigma, product(inverse_root_transposed_, scatter), inverse_root_, 0.5);
  symmetrize(gradient.sigma);
}

}  // namespace lagwise::varma
