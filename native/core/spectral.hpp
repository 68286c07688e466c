#pragma once

#include "core/matrix.hpp"

/// Eigenvalue and singular value decompositions of finite matrices, on the calling thread.
/// Values descend, and each vector's sign makes its largest entry positive.
namespace lagwise {

struct SymmetricEigen {
  Vector values;
  /// Orthonormal columns.
  Matrix vectors;
};

/// Reads the lower triangle.
SymmetricEigen symmetric_eigen(ConstMatrixView matrix);

/// matrix = left diag(values) right', with min(rows, columns) orthonormal columns in each factor.
struct SingularValues {
  Matrix left;
  Vector values;
  Matrix right;
};

/// The signs follow `right`.
SingularValues singular_values(ConstMatrixView matrix);

}  // namespace lagwise
