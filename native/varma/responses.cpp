#include "varma/responses.hpp"

#include <utility>

#include "core/simd.hpp"

namespace lagwise::varma {
namespace {

// Rounding error in the likelihood grows with the square of this, to about 1e-9.
constexpr double largest_growth = 100;
constexpr Index steps_per_check = 8;

}  // namespace

MatrixView Responses::extend(const Whitening& whitening, Index steps) {
  const Process& process = whitening.process();
  const Index series = process.series();
  const Index done = std::exchange(steps_, steps);
  const MatrixView raw = whitening.recursion().allocate(raw_, steps * paths_);
  std::fill(raw_.data() + done * paths_ * raw_.rows(), raw_.data() + raw_.size(), 0.0);
  if (done == 0) {
    add_to_diagonal(raw, -1);
  }
  if (done == 0 && paths_ > series) {
    add_to_diagonal(raw.column_range(series, series), 1);
    for (Index lag = 1; lag <= process.ar_order() && lag < steps; ++lag) {
      add(raw.column_range(lag * paths_ + series, series), block_at(process.ar, lag - 1), -1);
    }
  }
  whitening.recursion().forward(raw, paths_, done);
  return raw;
}

bool Responses::compute(const Whitening& whitening, bool with_gaps, Index limit, double tolerance) {
  const Process& process = whitening.process();
  const Index series = process.series();
  const Index order = process.ma_order();
  const Index impulses = 1 + (with_gaps ? process.ar_order() : 0);
  const double ceiling = largest_growth * std::max(1.0, max_magnitude(process.ar.values()));
  const double noticeable = std::sqrt(tolerance);
  paths_ = with_gaps ? 2 * series : series;
  steps_ = 0;

  MatrixView raw;
  Index needed = impulses + order;
  while (steps_ < std::min(needed, limit)) {
    const Index done = steps_;
    raw = extend(whitening,
                 std::min(limit, std::max(needed, order > 0 ? done + steps_per_check : 0)));
    const Index stride = paths_ * raw_.rows();
    for (Index step = done; step < steps_ && order > 0; ++step) {
      const ConstVectorView values = raw_.values().subspan(step * stride, stride);
      const double size = simd::dispatch([&] { return max_magnitude(values); });
      if (!(size <= ceiling)) {
        return false;
      }
      // A path's derivative is a convolution of two paths, so it lasts twice as long as one that
      // ends abruptly, as under a nilpotent B.
      const Index reach = size > noticeable ? 2 * step : step;
      needed = size > tolerance ? std::max(needed, reach + order + impulses) : needed;
    }
  }
  white_.reshape(series * steps_, paths_);
  for (Index index = 0; index < paths_; ++index) {
    set_product({white_.column(index).data(), series, steps_}, whitening.inverse_root(),
                strand(raw, index));
  }
  return true;
}

void Responses::correlate(Matrix& products) const {
  products.reshape(paths_ / 2, steps_ * paths_ / 2);
  for (Index shift = 0; shift < steps_; ++shift) {
    const auto [early, late] = overlap(white_.view(), shift);
    set_product(block_at(products, shift), as_transposed(early), late);
  }
}

void Responses::pull_back_products(const Matrix& adjoint) {
  for (Index shift = 0; shift < steps_; ++shift) {
    const auto [early, late] = overlap(white_.view(), shift);
    const auto [by_early, by_late] = overlap(white_adjoint_.view(), shift);
    add_product(by_early, late, as_transposed(block_at(adjoint, shift)));
    add_product(by_late, early, block_at(adjoint, shift));
  }
}

Matrix& Responses::zero_adjoint() {
  reset(white_adjoint_, white_.rows(), paths_);
  return white_adjoint_;
}

void Responses::pull_back(const Whitening& whitening, Gradient& gradient) {
  const Recursion& recursion = whitening.recursion();
  const Index series = gradient.series();
  const Index columns = steps_ * paths_;
  whitening.add_scatter(product(ConstMatrixView(white_adjoint_.data(), series, columns),
                                as_transposed({white_.data(), series, columns}), -1),
                        gradient);
  const MatrixView adjoint = recursion.allocate(raw_adjoint_, columns);
  for (Index index = 0; index < paths_; ++index) {
    set_product(strand(adjoint, index), whitening.inverse_root_transposed(),
                ConstMatrixView(white_adjoint_.column(index).data(), series, steps_));
  }
  recursion.backward(adjoint, paths_);
  add_lag_products(gradient.ma, adjoint, recursion.allocate(raw_, columns), -1, paths_);
  for (Index lag = 1; paths_ > series && lag <= gradient.ar_order() && lag < steps_; ++lag) {
    add(block_at(gradient.ar, lag - 1), adjoint.column_range(lag * paths_ + series, series), -1);
  }
}

}  // namespace lagwise::varma
