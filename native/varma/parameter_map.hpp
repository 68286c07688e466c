#pragma once

#include "varma/process.hpp"

namespace lagwise::varma {

/// A run of columns in the table of coefficients.
struct Term {
  Index first = 0;
  Index count = 0;

  [[nodiscard]] Index end() const { return first + count; }
  [[nodiscard]] bool holds(Index column) const { return column >= first && column < end(); }
  [[nodiscard]] MatrixView of(Matrix& table) const {
    return table.view().column_range(first, count);
  }
  [[nodiscard]] ConstMatrixView of(const Matrix& table) const {
    return table.view().column_range(first, count);
  }
};

/// Every coefficient of a model stands in one table, with a row per equation and these terms from
/// left to right:
///
///   ar(L) seasonal_ar(L^period) (y_t - levels d_t) = inputs w_t + ma(L) seasonal_ma(L^period) e_t
///
/// Both polynomials start with A_0 = I + lag_zero, and sigma is the covariance of e_t.
struct Layout {
  Term ar;
  Term ma;
  Term inputs;
  Term seasonal_ar;
  Term seasonal_ma;
  Term levels;
  /// sigma = U D U', with the unit triangle U below the diagonal and log D on it.
  Term covariance;
  Index period = 1;
  /// The MA coefficients multiply the orthogonal shocks U^-1 e_t, and not e_t.
  bool orthogonal = false;
  /// Each seasonal factor stands to the left of the regular one.
  bool seasonal_first = false;
  /// Just before the levels, or absent. It excludes seasonal factors and orthogonal shocks.
  Term lag_zero{};

  [[nodiscard]] Index series() const { return covariance.count; }
  [[nodiscard]] Index width() const { return covariance.end(); }
  /// Every term that is linear in a regressor, given the shocks.
  [[nodiscard]] Term regressors() const { return {0, levels.first}; }
  /// The terms that the reduced form divides by A_0.
  [[nodiscard]] Term reducible() const { return {0, inputs.end()}; }
  [[nodiscard]] bool is_ar(Index column) const {
    return ar.holds(column) || seasonal_ar.holds(column) || lag_zero.holds(column);
  }
  [[nodiscard]] bool is_ma(Index column) const {
    return ma.holds(column) || seasonal_ma.holds(column);
  }
};

/// table(row, column) += weight * point[parameter]
struct Link {
  Index row;
  Index column;
  Index parameter;
  double weight;
};

/// From a point of free parameters to a process, in two stages that each have an adjoint.
/// The first is affine, and holds fixed entries and linear restrictions. The second multiplies
/// out the table's factors. The rest of the estimator knows a model only through these stages.
class ParameterMap {
 public:
  /// The first `size` links name each parameter's own entry, which equals it.
  ParameterMap(const Layout& layout, Matrix offset, std::vector<Link> links, Index size);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<Link>& links() const { return links_; }
  [[nodiscard]] const Matrix& offset() const { return offset_; }
  /// Whether A_0 can differ from the identity.
  [[nodiscard]] bool has_lag_zero() const { return has_lag_zero_; }
  /// Whether sigma is free, and each MA row is free up to its own degree and zero beyond. Every
  /// factor of the MA part's autocovariances is then in the map's range.
  [[nodiscard]] bool frees_ma_and_sigma() const;

  [[nodiscard]] Matrix table(ConstVectorView point) const;
  /// The point that shares this table's free entries.
  [[nodiscard]] Vector point(const Matrix& table) const;
  /// The first stage's linear part, and its adjoint.
  [[nodiscard]] Matrix scatter(ConstVectorView direction) const;
  void gather(const Matrix& by_table, VectorView by_point) const;

  [[nodiscard]] Process process(const Matrix& table) const;
  /// The table with A_0^-1 times its reducible terms.
  [[nodiscard]] Matrix reduced(Matrix table) const;
  /// A_0^-1
  [[nodiscard]] Matrix inverse_lag_zero(const Matrix& table) const;
  /// Writes the MA part of a process into a table that has no seasonal factor.
  void set_ma(const Matrix& ma, Matrix& table) const;
  /// The second stage's adjoint, for the lags and for sigma. Both add to `by_table`, in whose
  /// inputs the first expects the derivatives of the reduced form.
  void pull_back_lags(const Matrix& table, const Process& process, const Process& by_process,
                      Matrix& by_table) const;
  void pull_back_sigma(const Matrix& table, const Matrix& by_sigma, Matrix& by_table) const;

  /// U
  [[nodiscard]] Matrix impact(const Matrix& table) const;
  /// Writes a positive definite sigma into the table; false if it is not.
  [[nodiscard]] bool set_sigma(Matrix sigma, Matrix& table) const;

  /// Least squares under the restrictions, for the coefficients C in `term`: minimises the sum
  /// over rows i of weights[i] (c_i' gram c_i - 2 c_i' cross_i). The rest of `point` stays.
  void regress(Term term, const Matrix& gram, const Matrix& cross, ConstVectorView weights,
               Vector& point) const;

 private:
  Layout layout_;
  Matrix offset_;
  std::vector<Link> links_;
  Index size_;
  bool has_lag_zero_ = false;
};

}  // namespace lagwise::varma
