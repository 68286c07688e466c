#pragma once

#include <vector>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

/// One equation's coefficients, in the window's scale. `values[i]` belongs to regressor
/// `columns[i]`, or without columns to regressor i. The others are zero.
struct Row {
  std::span<const Index> columns;
  ConstVectorView values;

  /// Calls visit(regressor, value) for each nonzero value.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index index = 0; index < std::ssize(values); ++index) {
      if (values[index] != 0) {
        visit(columns.empty() ? index : columns[index], values[index]);
      }
    }
  }

  [[nodiscard]] double times(ConstVectorView regressors) const {
    if (columns.empty()) {
      return simd::dispatch([&] { return dot(values, regressors); });
    }
    double sum = 0;
    for (std::size_t index = 0; index < columns.size(); ++index) {
      sum += values[index] * regressors[columns[index]];
    }
    return sum;
  }

  [[nodiscard]] Index nonzero() const {
    return simd::dispatch(
        [&] { return std::ssize(values) - std::count(values.begin(), values.end(), 0.0); });
  }
};

struct SparseRow {
  std::vector<Index> columns;
  std::vector<double> values;

  [[nodiscard]] Row view() const { return {columns, values}; }
};

}  // namespace lagwise::penalized
