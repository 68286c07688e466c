#pragma once

#include "varma/process.hpp"

namespace lagwise::varma {

/// Measures each series in the power of two nearest to its shock's standard deviation. That makes
/// the kernels' tolerances relative, and costs no rounding.
class Units {
 public:
  explicit Units(const Matrix& sigma) : scales_(sigma.rows(), 1) {
    for (Index index = 0; index < sigma.rows(); ++index) {
      if (std::isnormal(sigma(index, index))) {
        scales_[index] = std::ldexp(1.0, std::ilogb(sigma(index, index)) / 2);
      }
    }
  }

  /// Multiplies each entry by its row's scale to one power and its column's to another, each -1, 0
  /// or 1. Rows and columns run through the series repeatedly.
  void convert(Matrix& matrix, int row_power, int column_power = 0) const {
    const Index series = std::ssize(scales_);
    Vector factors(matrix.rows());
    for (Index row = 0; row < matrix.rows(); ++row) {
      factors[row] = power(row % series, row_power);
    }
    for (Index column = 0; column < matrix.columns(); ++column) {
      scale_each(matrix.column(column),
                 column_power == 0 ? 1 : power(column % series, column_power), factors);
    }
  }

  void standardize(Process& process) const {
    convert(process.ar, -1, 1);
    convert(process.ma, -1, 1);
    convert(process.sigma, -1, -1);
  }

  /// What a log-density in these units exceeds that in the data's by.
  [[nodiscard]] double log_jacobian(const Sample& sample) const {
    double exponents = 0;
    for (const double scale : scales_) {
      exponents += static_cast<double>(sample.length() * std::ilogb(scale));
    }
    for (const Cell& gap : sample.gaps) {
      exponents -= std::ilogb(scales_[gap.series]);
    }
    return exponents * std::log(2.0);
  }

 private:
  [[nodiscard]] double power(Index series, int exponent) const {
    return exponent < 0 ? 1 / scales_[series] : exponent > 0 ? scales_[series] : 1;
  }

  Vector scales_;
};

}  // namespace lagwise::varma
