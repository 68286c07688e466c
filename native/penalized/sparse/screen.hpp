#pragma once

#include <limits>

#include "core/single.hpp"
#include "penalized/row.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::penalized {

/// A window's moments in single precision, for finding the few regressors that may enter a
/// sparse fit. Columns are scaled to unit length, so that no data can overflow.
///
/// A regressor's *pressure* is its entry of c - G b over the level, moved away from zero by the
/// rounding error. One whose pressure is within its weight is certain to stay out. Those in the
/// fit are given none, so that searches pass over them.
class Screen {
 public:
  /// An entry of c - G b from these numbers is right to this share of
  /// |z_j| (|y| + sum_m |z_m| |b_m|).
  static constexpr double rounding = 8 * std::numeric_limits<float>::epsilon();

  /// One per thread.
  struct Workspace {
    Floats cross;
    Floats gradient;
    Floats fit;
    std::vector<float> factors;
  };

  explicit Screen(const WindowMoments& moments) : moments_(moments) {}

  /// Call after each move of the window.
  void update(const Job& job);

  /// Readies a workspace for the pressures of one equation.
  void choose_equation(Index equation, Workspace& workspace) const;

  void measure(Index equation, const SparseRow& row, double level, Workspace& workspace,
               float* pressure) const;

  /// Guesses the pressures after the window's move from those before, for unchanged coefficients.
  void anticipate(Index equation, const SparseRow& row, double level, float* pressure) const;

  /// G[columns, columns] to single precision, from half the memory. Needs the Gram matrix.
  /// The result's rows are padded to a multiple of eight, with zeros.
  void gather(std::span<const Index> columns, MatrixView result) const;

 private:
  [[nodiscard]] const float* column(Index index) const { return &columns_[index * stride_]; }
  void subtract_columns(const SparseRow& row, const Workspace& workspace, const float* start,
                        float* result) const;

  const WindowMoments& moments_;
  /// Those of G, or without it of Z.
  Floats columns_;
  Index stride_ = 0;
  /// Each regressor's norm over the largest.
  Floats shares_;
};

}  // namespace lagwise::penalized
