#pragma once

#include "core/lbfgs.hpp"
#include "lowrank/lag_basis.hpp"
#include "lowrank/reduced_rank.hpp"
#include "tensor/tensor.hpp"

namespace lagwise::lowrank {

/// The rows of a regression of series on filters of their own past.
struct Sample {
  /// data: series x time. Rows before `first_row` serve only as regressors; `centred` profiles out
  /// an intercept. The principal axes are found only if `with_axes`.
  Sample(const Job& job, ConstMatrixView data, Index first_row, bool centred, bool with_axes);

  /// Zeroes the presample and, if asked, centres the rest.
  void trim(Matrix& columns) const;

  Index presample;
  bool centre;
  double rows;
  /// Both time x series; the responses are trimmed.
  Matrix series;
  Matrix responses;
  /// The loss of predicting zero.
  double total;
  /// The eigenvectors and eigenvalues of the series' second moments, and the series along them.
  Matrix axes;
  Vector variances;
  Matrix scores;
};

/// y_t = U1 G [filters of U2'y]_t + e_t, where U1 and U2 have these many columns.
struct Structure {
  LagBasis basis;
  Index response_rank = 0;
  Index predictor_rank = 0;
  /// The loss is the mean of |e_t|^2, plus this times the squared AR weights of all lags.
  double ridge = 0;
};

/// The loss, as a share of the total, with U1 and G replaced by their best values: those of a
/// reduced-rank regression on the filtered factors. This is variable projection. An evaluation
/// costs O(time x series x factors).
///
/// A point is the basis's parameters and then, unless U2 is square, U2 in whitened coordinates.
class Profile : public lbfgs::Objective {
 public:
  Profile(const Sample& sample, const Structure& structure);

  /// What multiplies each principal axis in use to whiten it; empty if U2 is square.
  [[nodiscard]] const Vector& whitening() const { return whitening_; }

  double value(ConstVectorView point);
  double evaluate(ConstVectorView point, VectorView gradient) override;
  void precondition(VectorView direction) override;
  void refresh(ConstVectorView point) override;

  /// The AR weights at the last point valued. The third factor is the filters' weights by lag.
  [[nodiscard]] tensor::Tucker weights() const;
  /// The loss at each point that the search accepted.
  [[nodiscard]] const Vector& losses() const { return losses_; }

 private:
  [[nodiscard]] ConstVectorView parameters() const;
  [[nodiscard]] ConstMatrixView factors() const;
  [[nodiscard]] Matrix predictor_metric() const;
  [[nodiscard]] Matrix contract_squares(const Matrix& metric, bool over_filters) const;
  void refresh_axes(double factor);

  const Sample& sample_;
  Structure structure_;
  Vector whitening_;
  Matrix impulse_;

  Vector point_;
  /// U2 along the principal axes.
  Matrix loadings_;
  Matrix factors_;
  Matrix filtered_;
  Matrix regressors_;
  Matrix lag_weights_;
  ReducedRank fit_;
  double value_ = 0;

  std::vector<Matrix> axis_curvatures_;
  Matrix mixture_curvature_;
  double root_curvature_ = 1;
  Vector losses_;
};

}  // namespace lagwise::lowrank
