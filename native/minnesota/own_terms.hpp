#pragma once

#include "core/job.hpp"

namespace lagwise::minnesota {

/// Each equation's regression on the terms that it does not share, with a standard normal prior,
/// updated row by row with Givens rotations.
///
/// A row holds `terms + 1` stretches of `series` numbers: each term for every equation, and then
/// the responses.
class OwnTerms {
 public:
  OwnTerms(Index series, Index terms);

  /// Takes in the columns of `rows`. Each gives a column of standardised one-step `errors`, and one
  /// of `factors`, by which the terms' uncertainty multiplies those errors' variance.
  void absorb(const Job& job, ConstMatrixView rows, MatrixView errors, MatrixView factors);

  /// The posterior means, series x terms.
  [[nodiscard]] Matrix coefficients() const;

  /// Series x (term, term or response): the upper triangular [R r] with R'R the precision.
  [[nodiscard]] const Matrix& triangles() const { return triangles_; }

 private:
  [[nodiscard]] Index entry(Index row, Index column) const { return row * (terms_ + 1) + column; }

  Index terms_;
  Matrix triangles_;
};

}  // namespace lagwise::minnesota
