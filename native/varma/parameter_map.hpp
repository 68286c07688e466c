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

  [[nodiscard]] Index series() const { return covariance.count; }
  [[nodiscard]] Index width() const { return covariance.end(); }
  [[nodiscard]] bool is_ar(Index column) const {
    return ar.holds(column) || seasonal_ar.holds(column);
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
  /// Whether any process of these orders is in the map's range, given its AR part.
  [[nodiscard]] bool frees_ma_and_sigma() const;

  [[nodiscard]] Matrix table(ConstVectorView point) const;
  /// The point that shares this table's free entries.
  [[nodiscard]] Vector point(const Matrix& table) const;
  /// The first stage's linear part, and its adjoint.
  [[nodiscard]] Matrix scatter(ConstVectorView direction) const;
  void gather(const Matrix& by_table, VectorView by_point) const;

  [[nodiscard]] Process process(const Matrix& table) const;
  /// The second stage's adjoint, for the lags and for sigma. Both add to `by_table`.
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
};

}  // namespace lagwise::varma
