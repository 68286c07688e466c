#pragma once

#include <vector>

#include "core/matrix.hpp"

namespace lagwise {

/// Each equation's nonzero coefficients, with where their regressors lie in a source array.
class SparseEquations {
 public:
  /// Whether so few coefficients are nonzero that gathering beats BLAS.
  static bool suits(ConstMatrixView coefficients) {
    constexpr Index gather_cost = 24;
    Index nonzero = 0;
    for (Index equation = 0; equation < coefficients.columns(); ++equation) {
      const ConstVectorView column = coefficients.column(equation);
      nonzero += std::ssize(column) - std::count(column.begin(), column.end(), 0.0);
    }
    return nonzero * gather_cost < coefficients.rows() * coefficients.columns();
  }

  /// coefficients: regressors x equations. Regressor j lies at `offset_of(j)` in the source.
  template <class Offset>
  SparseEquations(ConstMatrixView coefficients, const Offset& offset_of) {
    for (Index equation = 0; equation < coefficients.columns(); ++equation) {
      for (Index row = 0; row < coefficients.rows(); ++row) {
        if (coefficients(row, equation) != 0) {
          offsets_.push_back(offset_of(row));
          values_.push_back(coefficients(row, equation));
        }
      }
      starts_.push_back(std::ssize(values_));
    }
  }

  /// Adds each equation's fit to its entry of `target`.
  void add(const double* source, VectorView target) const {
    for (Index equation = 0; equation < std::ssize(target); ++equation) {
      double sum = 0;
      for (Index entry = starts_[equation]; entry < starts_[equation + 1]; ++entry) {
        sum += values_[entry] * source[offsets_[entry]];
      }
      target[equation] += sum;
    }
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<Index> offsets_;
  std::vector<double> values_;
};

}  // namespace lagwise
