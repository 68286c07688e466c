#include "tensor/tensor.hpp"

#include <cmath>

#include "core/error.hpp"
#include "core/spectral.hpp"

namespace lagwise::tensor {
namespace {

/// A tensor as before x size x after, around one mode.
struct Split {
  Split(const Shape& shape, Index mode, Index values) {
    require(mode < std::ssize(shape) && extent(shape) == values,
            "A tensor's values must fit its shape.");
    before = extent(shape, 0, mode);
    size = shape[mode];
    after = extent(shape, mode + 1, std::ssize(shape));
  }

  /// Calls visit(position in the tensor, row, column of the unfolding) for every entry.
  template <class Visit>
  void for_each(const Visit& visit) const {
    Index position = 0;
    for (Index slab = 0; slab < after; ++slab) {
      for (Index row = 0; row < size; ++row) {
        for (Index inner = 0; inner < before; ++inner) {
          visit(position++, row, inner + slab * before);
        }
      }
    }
  }

  Index before;
  Index size;
  Index after;
};

}  // namespace

Index extent(const Shape& shape, Index first, Index end) {
  Index total = 1;
  for (Index mode = first; mode < end; ++mode) {
    total = static_cast<Index>(checked_size(total, shape[mode]));
  }
  return total;
}

Matrix unfold(const TensorView& tensor, Index mode) {
  const Split split(tensor.shape, mode, std::ssize(tensor.values));
  Matrix result(split.size, split.before * split.after);
  split.for_each([&](Index position, Index row, Index column) {
    result(row, column) = tensor.values[position];
  });
  return result;
}

Tensor fold(const Matrix& unfolding, Index mode, const Shape& shape) {
  Tensor result{shape, Vector(unfolding.size())};
  Split(shape, mode, unfolding.size()).for_each([&](Index position, Index row, Index column) {
    result.values[position] = unfolding(row, column);
  });
  return result;
}

Tensor mode_product(const TensorView& tensor, Index mode, ConstMatrixView matrix, Transpose form) {
  const auto [before, size, after] = Split(tensor.shape, mode, std::ssize(tensor.values));
  const Index rows = form == Transpose::no ? matrix.rows() : matrix.columns();
  Tensor result{tensor.shape, Vector(checked_size(before * after, rows))};
  result.shape[mode] = rows;
  const double* source = tensor.values.data();
  if (before == 1) {
    blas::multiply(matrix, form, {source, size, after}, Transpose::no,
                   {result.values.data(), rows, after});
    return result;
  }
  const Transpose flipped = form == Transpose::no ? Transpose::yes : Transpose::no;
  for (Index slab = 0; slab < after; ++slab) {
    blas::multiply({source + slab * before * size, before, size}, Transpose::no, matrix, flipped,
                   {result.values.data() + slab * before * rows, before, rows});
  }
  return result;
}

Hosvd hosvd(const TensorView& tensor, const Shape& ranks) {
  require(ranks.size() == tensor.shape.size(), "There must be a rank for each mode.");
  Hosvd result{{{tensor.shape, {tensor.values.begin(), tensor.values.end()}}, {}}, {}};
  auto& [core, factors] = result.tucker;
  for (Index mode = 0; mode < std::ssize(ranks); ++mode) {
    require(ranks[mode] <= tensor.shape[mode], "A rank must not exceed its dimension.");
    SymmetricEigen eigen = symmetric_eigen(gram_of(unfold(tensor, mode), Transpose::no));
    for (double& value : eigen.values) {
      value = std::sqrt(std::max(value, 0.0));
    }
    result.spectra.push_back(eigen.values);
    factors.emplace_back(eigen.vectors.view().column_range(0, ranks[mode]));
    core = mode_product(core, mode, factors.back(), Transpose::yes);
  }
  return result;
}

Tucker to_hosvd(const Tucker& tucker, Index modes) {
  std::vector<Matrix> bases;
  Tensor inner = tucker.core;
  for (Index mode = 0; mode < std::ssize(tucker.factors); ++mode) {
    bases.push_back(singular_values(tucker.factors[mode]).left);
    inner = mode_product(inner, mode, transpose_times(bases.back(), tucker.factors[mode]),
                         Transpose::no);
  }
  const Tucker rotations = hosvd(inner, inner.shape).tucker;
  Tucker result = tucker;
  for (Index mode = 0; mode < modes; ++mode) {
    result.factors[mode] = times(bases[mode], rotations.factors[mode]);
    result.core =
        mode_product(result.core, mode, transpose_times(result.factors[mode], tucker.factors[mode]),
                     Transpose::no);
  }
  return result;
}

}  // namespace lagwise::tensor
