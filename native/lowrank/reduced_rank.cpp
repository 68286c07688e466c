#include "lowrank/reduced_rank.hpp"

#include "core/vector_ops.hpp"

namespace lagwise::lowrank {

using namespace tensor;

ReducedRank reduced_rank(const Matrix& gram, Matrix cross, Index rank) {
  // With gram = L L', L'B is the truncated SVD of L^-1 cross, found on its shorter side.
  const Matrix lower = gram_factor(gram);
  blas::solve_triangular(lower, blas::Side::left, Transpose::no, cross);
  const bool wide = cross.rows() <= cross.columns();
  const Index side = std::min(cross.rows(), cross.columns());
  Matrix basis = rank >= side
                     ? identity(side)
                     : leading_vectors(gram_of(cross, wide ? Transpose::no : Transpose::yes), rank);
  Matrix projected = wide ? transpose_times(cross, basis) : times(cross, basis);
  const double explained = sum_of_squares(projected.values());
  if (!wide) {
    std::swap(basis, projected);
  }
  blas::solve_triangular(lower, blas::Side::left, Transpose::yes, basis);
  return {std::move(basis), std::move(projected), explained};
}

}  // namespace lagwise::lowrank
