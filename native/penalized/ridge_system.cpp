#include "penalized/ridge_system.hpp"

#include "core/dense.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

using blas::Transpose;

bool prefers_rows(const WindowMoments& moments, Index width) { return width > 2 * moments.rows(); }

}  // namespace

bool RidgeSystem::reads_data(const WindowMoments& moments, Index width) {
  return prefers_rows(moments, width) || !moments.has_gram();
}

bool RidgeSystem::factor(const Job& job, const WindowMoments& moments, Index width, double rho) {
  width_ = width;
  rho_ = rho;
  through_rows_ = prefers_rows(moments, width);
  const Index order = through_rows_ ? moments.rows() : width;
  inverse_.reshape(order, order);
  if (reads_data(moments, width)) {
    dense::gram(job, moments.data().column_range(0, width),
                through_rows_ ? Transpose::no : Transpose::yes, inverse_);
  } else {
    copy(moments.gram().block(0, 0, width, width), inverse_);
  }
  for (Index index = 0; index < order; ++index) {
    inverse_(index, index) += rho;
  }
  return rho > 0 && dense::invert_positive_definite(job, inverse_);
}

void RidgeSystem::solve(const Job& job, const WindowMoments& moments, ConstMatrixView right_sides,
                        MatrixView solutions) const {
  if (!through_rows_) {
    dense::multiply(job, inverse_, Transpose::no, right_sides, Transpose::no, solutions);
    return;
  }
  const ConstMatrixView data = moments.data().column_range(0, width_);
  thread_local Matrix projected;
  thread_local Matrix weighted;
  projected.reshape(data.rows(), right_sides.columns());
  weighted.reshape(data.rows(), right_sides.columns());
  dense::multiply(job, data, Transpose::no, right_sides, Transpose::no, projected);
  dense::multiply(job, inverse_, Transpose::no, projected, Transpose::no, weighted);
  copy(right_sides, solutions);
  dense::multiply(job, data, Transpose::yes, weighted, Transpose::no, solutions, -1 / rho_,
                  1 / rho_);
}

}  // namespace lagwise::penalized
