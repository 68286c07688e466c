#pragma once

#include <utility>

#include "varma/whitening.hpp"

namespace lagwise::varma {

/// How the whitened shocks respond, step by step, to one unit of something unknown.
/// Path i < k is a presample term in equation i, and holds column i of -B(L)^-1.
/// Path k + i is a missing value of series i, and holds column i of B(L)^-1 A(L).
class Responses {
 public:
  /// Follows the paths for `limit` steps, or until they are below `tolerance`.
  /// False if they grow so large that a likelihood built on them would lose its accuracy.
  [[nodiscard]] bool compute(const Whitening& whitening, bool with_gaps, Index limit,
                             double tolerance);

  [[nodiscard]] Index steps() const { return steps_; }
  /// k numbers for each step.
  [[nodiscard]] ConstVectorView path(Index index) const { return white_.column(index); }

  /// Products of the missing values' paths, in a block for each step: entry (i, j) of block s is
  /// that of series i's path with series j's, started s steps later.
  void correlate(Matrix& products) const;
  /// Adds to the paths' derivatives, given those of these products.
  void pull_back_products(const Matrix& adjoint);

  /// Zeros shaped like the paths, one to a column, in which to gather their derivatives.
  [[nodiscard]] Matrix& zero_adjoint();
  /// Adds what those derivatives imply for the process's parameters.
  void pull_back(const Whitening& whitening, Gradient& gradient);

 private:
  /// One path out of columns that are (step, path).
  [[nodiscard]] MatrixView strand(MatrixView columns, Index index) const {
    return {&columns(0, index), columns.rows(), steps_, columns.stride() * paths_};
  }
  /// The missing values' columns of a matrix shaped like the paths: from `shift` steps on, and
  /// without the last `shift` steps.
  template <class View>
  [[nodiscard]] std::pair<View, View> overlap(View paths, Index shift) const {
    const Index series = paths_ / 2;
    const Index length = (steps_ - shift) * series;
    return {paths.block(shift * series, series, length, series),
            paths.block(0, series, length, series)};
  }
  /// Adds steps, of which the first few hold the impulses.
  MatrixView extend(const Whitening& whitening, Index steps);

  Index paths_ = 0;
  Index steps_ = 0;
  Matrix raw_;
  Matrix white_;
  Matrix raw_adjoint_;
  Matrix white_adjoint_;
};

}  // namespace lagwise::varma
