#pragma once

#include <vector>

#include "tensor/algebra.hpp"

/// Dense tensors, whose first index runs fastest, and their Tucker form.
namespace lagwise::tensor {

using Shape = std::vector<Index>;

/// The product of the sizes of modes first..end-1.
Index extent(const Shape& shape, Index first, Index end);
inline Index extent(const Shape& shape) { return extent(shape, 0, std::ssize(shape)); }

struct TensorView {
  Shape shape;
  ConstVectorView values;
};

struct Tensor {
  Shape shape;
  Vector values;

  operator TensorView() const { return {shape, values}; }
};

/// A row for each index of `mode`. The other modes keep their order along the columns.
Matrix unfold(const TensorView& tensor, Index mode);
Tensor fold(const Matrix& unfolding, Index mode, const Shape& shape);

/// The tensor whose unfolding is op(matrix) times this one's.
Tensor mode_product(const TensorView& tensor, Index mode, ConstMatrixView matrix, Transpose form);

/// The core multiplied along each mode by that mode's factor.
struct Tucker {
  Tensor core;
  std::vector<Matrix> factors;
};

struct Hosvd {
  Tucker tucker;
  /// All the singular values of each unfolding.
  std::vector<Vector> spectra;
};

/// The truncated higher-order SVD.
Hosvd hosvd(const TensorView& tensor, const Shape& ranks);

/// The same tensor, with the first `modes` factors turned into those of its HOSVD.
Tucker to_hosvd(const Tucker& tucker, Index modes);

}  // namespace lagwise::tensor
