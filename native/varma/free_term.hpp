#pragma once

#include "core/job.hpp"
#include "varma/parameter_map.hpp"

namespace lagwise::varma {

/// The free coefficients among a layout's `regressors()`, numbered from zero, and the regressors
/// that some equation uses. A system on them is as large as they are many, however wide the table.
class FreeTerm {
 public:
  explicit FreeTerm(const ParameterMap& map);

  [[nodiscard]] Index size() const { return std::ssize(parameters_); }
  /// The table's columns that are used.
  [[nodiscard]] const std::vector<Index>& columns() const { return columns_; }
  /// With coefficients numbered as here, and columns as in `columns()`.
  [[nodiscard]] const std::vector<Link>& links() const { return links_; }

  /// The used ones of a matrix with a row per regressor.
  [[nodiscard]] Matrix used_rows(ConstMatrixView design) const;
  /// From derivatives in each equation's used regressors to those in the coefficients.
  [[nodiscard]] Vector gather(const Matrix& by_used) const;
  /// R' (gram kron weight) R, entry by entry, for the R that places the coefficients in the table.
  [[nodiscard]] Matrix form(const Matrix& gram, const Matrix& weight) const;

  [[nodiscard]] Vector coefficients(const Vector& point) const;
  [[nodiscard]] Vector moved(Vector point, ConstVectorView step, double length = 1) const;

 private:
  std::vector<Index> parameters_;
  std::vector<Index> columns_;
  std::vector<Link> links_;
};

/// normal^-1 slope, for a semidefinite matrix; zero if even a ridge leaves it singular.
Vector solve_normal(const Job& job, Matrix normal, Vector slope);

}  // namespace lagwise::varma
