#pragma once

#include <vector>

#include "core/job.hpp"
#include "regression/lag_design.hpp"
#include "regression/running_spread.hpp"

namespace lagwise {

/// Rows first..end-1 of a panel. The first `presample` of them serve only as regressors.
struct Window {
  Index first = 0;
  Index end = 0;
  /// A row whose regression is left out, if not negative.
  Index skip = -1;
};

struct MomentOptions {
  /// Centre each column over the window, which profiles out an intercept.
  bool centre = true;
  /// Divide each series by its standard deviation over the window.
  bool standardize = false;
  /// With more regressors than this, Z'Z is not stored and its entries come from the data.
  Index gram_limit = 6000;
};

/// How the last move changed the moments, for solvers that carry state between windows.
struct WindowChange {
  /// The moments were computed afresh, and `terms` is empty.
  bool rebuilt = true;
  /// Column m is (z, y) in the old scale: Z'Z gained weights[m] z z', Z'Y gained weights[m] z y'.
  Matrix terms;
  std::vector<double> weights;
  /// Old scale over new scale, for regressors and then responses; applied after the terms.
  Vector ratios;
  Vector inverse_ratios;
  /// False when every ratio is one.
  bool rescaled = false;
};

/// The cross-products G = Z'Z and C = Z'Y of a lag regression over a moving window, where Z and Y
/// are centred and scaled within that window. They are sums, not divided by the row count.
///
/// A short move costs one rank-one term per row entering or leaving. Long moves, heavy
/// cancellation and every few hundred terms bring a rebuild, which bounds the rounding error.
/// Between moves, const members may be called from any thread.
class WindowMoments {
 public:
  WindowMoments(const LagDesign& design, MomentOptions options);

  void move_to(const Job& job, Window window);

  /// Makes `data()` valid until the next move.
  void load_data(const Job& job);

  [[nodiscard]] const LagDesign& design() const { return design_; }
  [[nodiscard]] Index rows() const { return columns_.count(); }
  [[nodiscard]] Index regressor_count() const { return design_.regressor_count(); }
  [[nodiscard]] Index response_count() const { return design_.response_count(); }
  [[nodiscard]] const WindowChange& change() const { return change_; }

  [[nodiscard]] bool has_gram() const { return regressor_count() <= options_.gram_limit; }
  [[nodiscard]] ConstMatrixView gram() const { return gram_; }
  [[nodiscard]] ConstMatrixView cross() const { return cross_; }
  /// Z, rows x regressors.
  [[nodiscard]] ConstMatrixView data() const {
    return data_.view().column_range(0, regressor_count());
  }

  /// Y, rows x responses.
  [[nodiscard]] ConstMatrixView responses() const {
    return data_.view().column_range(regressor_count(), response_count());
  }

  /// For regressors and then responses: the means and divisors that turn data into (Z, Y), and
  /// the Euclidean norms of the resulting columns.
  [[nodiscard]] ConstVectorView means() const { return columns_.means(); }
  [[nodiscard]] ConstVectorView scales() const { return scales_; }
  [[nodiscard]] ConstVectorView norms() const { return norms_; }
  /// One over each norm, or one where that is zero.
  [[nodiscard]] ConstVectorView inverse_norms() const { return inverse_norms_; }
  /// The largest of the regressors' norms.
  [[nodiscard]] double largest_norm() const { return largest_norm_; }

  /// Writes G[columns, columns] into the leading block of `result`.
  void gather(const Job& job, std::span<const Index> columns, MatrixView result) const;

  /// result = C[:, equation] - G b, where b is zero outside `support`.
  void gradient(Index equation, std::span<const Index> support, ConstVectorView coefficients,
                VectorView result) const;

 private:
  [[nodiscard]] bool step_spreads(Window window);
  void reset_spreads();
  void update_scales();
  void apply_change(const Job& job);
  void rebuild(const Job& job);

  const LagDesign& design_;
  MomentOptions options_;
  Window window_;
  RunningSpread columns_;
  RunningSpread series_;
  Index terms_since_rebuild_ = 0;
  WindowChange change_;
  Vector scales_;
  Vector norms_;
  Vector inverse_norms_;
  double largest_norm_ = 0;
  Matrix gram_;
  Matrix cross_;
  /// [Z Y]
  Matrix data_;
  bool data_loaded_ = false;
};

}  // namespace lagwise
