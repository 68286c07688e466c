#pragma once

#include "core/matrix.hpp"
#include "core/random.hpp"

/// Gaussian draws from dense and banded precisions, and the scalar draws that go with them.
namespace lagwise::sampling {

/// Throws NUMERICAL_FAILURE unless a factorisation succeeded.
void require_definite(bool succeeded);

/// Standard normal draws by Marsaglia and Tsang's ziggurat, for steps that take thousands.
void fill_normal(VectorView values, Random& random);

/// A symmetric band matrix, or its Cholesky factor L.
class Band {
 public:
  /// Zero, with `width` diagonals from the main one down.
  void reset(Index order, Index width);
  /// An entry on or below the diagonal, within the band.
  double& operator()(Index row, Index column) { return values_(row - column, column); }

  /// Adds weight v v' from row and column `first` on. What lies beyond the last row is dropped.
  void add_outer(Index first, ConstVectorView vector, double weight);
  /// Adds the lower triangle of a square block from row and column `first` on.
  void add_block(Index first, ConstMatrixView block);

  void factor();
  /// Overwrites each row of `values`, as a vector, with L^-1 times it.
  void whiten(MatrixView values) const;
  void whiten(VectorView values) const;
  /// Overwrites `values` with L'^-1 values.
  void solve_transposed(VectorView values) const;
  [[nodiscard]] double log_determinant() const;

 private:
  Matrix values_;
};

/// A regression's posterior from [Q . ; b' .], its precision Q bordered below by Q times its mean.
/// Overwrites that with [L . ; c' .], where L L' = Q and c = L^-1 b.
void factor_bordered(MatrixView bordered);

/// A draw of the first `size` coefficients, the rest being zero: L'^-1 (c + N(0, I)).
Vector draw_bordered(ConstMatrixView factored, Index size, Random& random);

/// An index with probability proportional to exp(log_weights), which is overwritten.
Index draw_category(VectorView log_weights, Random& random);

/// Generalised inverse Gaussian, with density proportional to x^(order-1) exp(-(chi/x + psi x)/2),
/// for an order of at most -1.
double draw_inverse_gaussian(double order, double chi, double psi, Random& random);

}  // namespace lagwise::sampling
