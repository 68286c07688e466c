#pragma once

#include "core/matrix.hpp"

namespace lagwise::varma {

/// A symmetric matrix whose band varies in width: column j holds rows j to ends[j] - 1.
/// Its Cholesky factor fits the same envelope, and the inverse can be had there alone.
class Envelope {
 public:
  /// All zero. Each end is raised, if need be, to cover the diagonal and the end before it.
  void reset(std::vector<Index> ends);

  [[nodiscard]] Index size() const { return std::ssize(ends_); }
  [[nodiscard]] Index end(Index column) const { return ends_[column]; }

  /// An entry on or below the diagonal.
  double& operator()(Index row, Index column) { return values_[starts_[column] + row - column]; }
  [[nodiscard]] double symmetric(Index row, Index column) const {
    return values_[starts_[std::min(row, column)] + std::abs(row - column)];
  }
  /// A column from its diagonal entry down.
  [[nodiscard]] VectorView column(Index index) {
    return VectorView(values_).subspan(starts_[index], ends_[index] - index);
  }
  [[nodiscard]] ConstVectorView column(Index index) const {
    return ConstVectorView(values_).subspan(starts_[index], ends_[index] - index);
  }

  /// Overwrites the matrix with its Cholesky factor L; false unless it is positive definite.
  [[nodiscard]] bool factor();

  /// log |L L'|
  [[nodiscard]] double log_determinant() const;
  /// values = L^-1 values
  void solve_lower(VectorView values) const;
  /// values = L'^-1 values
  void solve_upper(VectorView values) const;
  /// Overwrites L with the entries of (L L')^-1 inside the envelope, by Takahashi's recursion.
  void invert();

 private:
  std::vector<Index> ends_;
  std::vector<Index> starts_;
  Vector values_;
};

}  // namespace lagwise::varma
