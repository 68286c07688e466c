#include "core/spectral.hpp"

#include "core/error.hpp"
#include "core/least_squares.hpp"
#include "core/vector_ops.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyevd_(const char* jobz, const char* uplo, const int* n, double* a, const int* lda, double* w,
             double* work, const int* lwork, int* iwork, const int* liwork, int* info, std::size_t,
             std::size_t);
void dgesdd_(const char* jobz, const int* m, const int* n, double* a, const int* lda, double* s,
             double* u, const int* ldu, double* vt, const int* ldvt, double* work, const int* lwork,
             int* iwork, int* info, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace lagwise {
namespace {

/// Calls `routine(work, size, info)` to ask for its workspace's size, and again to run it.
template <class Routine>
void run_with_workspace(const Routine& routine) {
  double wanted = 0;
  int info = 0;
  routine(&wanted, -1, info);
  Vector work(static_cast<std::size_t>(wanted));
  routine(work.data(), static_cast<int>(work.size()), info);
  if (info != 0) {
    throw Error("NUMERICAL_FAILURE", "A matrix decomposition did not converge.");
  }
}

double sign_of_largest(ConstVectorView values) {
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return *most >= -*least ? 1 : -1;
}

}  // namespace

SymmetricEigen symmetric_eigen(ConstMatrixView matrix) {
  require(matrix.rows() == matrix.columns(), "The matrix must be square.");
  SymmetricEigen result{Vector(matrix.rows()), Matrix(matrix)};
  auto& [values, vectors] = result;
  require(all_finite(vectors.values()), "Eigenvalues need a finite matrix.");
  const int order = static_cast<int>(matrix.rows());
  if (order == 0) {
    return result;
  }
  // LAPACK's values ascend, so it is given the negated matrix.
  scale(vectors.values(), -1);
  const int integer_size = 3 + 5 * order;
  std::vector<int> integers(integer_size);
  run_with_workspace([&](double* work, int size, int& info) {
    dsyevd_("V", "L", &order, result.vectors.data(), &order, result.values.data(), work, &size,
            integers.data(), &integer_size, &info, 1, 1);
  });
  scale(values, -1);
  for (Index index = 0; index < order; ++index) {
    scale(vectors.column(index), sign_of_largest(vectors.column(index)));
  }
  return result;
}

SingularValues singular_values(ConstMatrixView matrix) {
  Matrix source(matrix);
  require(all_finite(source.values()), "Singular values need a finite matrix.");
  const int rows = static_cast<int>(matrix.rows());
  const int columns = static_cast<int>(matrix.columns());
  const int count = std::min(rows, columns);
  SingularValues result{Matrix(rows, count), Vector(count), Matrix(columns, count)};
  if (count == 0) {
    return result;
  }
  Matrix right_rows(count, columns);
  std::vector<int> integers(8 * count);
  run_with_workspace([&](double* work, int size, int& info) {
    dgesdd_("S", &rows, &columns, source.data(), &rows, result.values.data(), result.left.data(),
            &rows, right_rows.data(), &count, work, &size, integers.data(), &info, 1);
  });
  result.right = transposed(right_rows);
  for (Index index = 0; index < count; ++index) {
    const double sign = sign_of_largest(result.right.column(index));
    scale(result.left.column(index), sign);
    scale(result.right.column(index), sign);
  }
  return result;
}

}  // namespace lagwise
