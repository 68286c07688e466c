#include "varma/process.hpp"

#include "process/spectral_radius.hpp"

namespace lagwise::varma {

Sample::Sample(Matrix data) : values(std::move(data)) {
  const Index series = values.rows();
  const ConstVectorView cells = values.values();
  for (Index position = 0; position < std::ssize(cells); ++position) {
    if (std::isnan(cells[position])) {
      gaps.push_back({position / series, position % series});
    }
  }
  clear_gaps();
}

void Sample::clear_gaps() {
  for (const Cell& gap : gaps) {
    values(gap.series, gap.time) = 0;
  }
}

void Gradient::reset(const Process& process, Index length) {
  const Index size = process.series();
  varma::reset(ar, size, process.ar.columns());
  varma::reset(ma, size, process.ma.columns());
  varma::reset(sigma, size, size);
  varma::reset(means, size, length);
}

double companion_radius(ConstMatrixView lags, double sign) {
  Matrix by_equation(lags.columns(), lags.rows());
  add(by_equation, as_transposed(lags), sign);
  return spectral_radius(Job(), by_equation);
}

Matrix companion(ConstMatrixView lags, double sign) {
  const Index series = lags.rows();
  const Index size = lags.columns();
  Matrix result(size, size);
  if (size > 0) {
    add(result.view().block(0, 0, series, size), lags, sign);
    add_to_diagonal(result.view().block(series, 0, size - series, size), 1);
  }
  return result;
}

void damp(MatrixView lags, double factor) {
  double power = 1;
  for (Index column = 0; column < lags.columns(); ++column) {
    power *= column % lags.rows() == 0 ? factor : 1;
    scale(lags.column(column), power);
  }
}

}  // namespace lagwise::varma
