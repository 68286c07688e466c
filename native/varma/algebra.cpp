#include "varma/algebra.hpp"

#include "core/error.hpp"
#include "core/simd.hpp"

namespace lagwise::varma {
namespace {

// With no more rows than this, dgemm spends longer copying its operands than multiplying them.
constexpr Index most_inline_rows = 24;

/// target = factor * left * right, plus target if `accumulate`.
struct Product {
  MatrixView target;
  ConstMatrixView left;
  const double* right;
  Index depth_step;
  Index column_step;
  double factor;
  bool accumulate;
};

/// A tile of this many columns, summed in registers. Its packs of rows start `gap` apart, and may
/// overlap.
template <int Width, int Packs, int Columns>
void multiply_tile(const Product& product, Index row, Index gap, Index column) {
  using Pack = Packed<Width>;
  typename Pack::Type sums[Columns][Packs]{};
  const double* left = product.left.data() + row;
  const double* right = product.right + column * product.column_step;
  for (Index depth = 0; depth < product.left.columns(); ++depth) {
    for (int across = 0; across < Columns; ++across) {
      for (int down = 0; down < Packs; ++down) {
        sums[across][down] += Pack::at(left + down * gap) * right[across * product.column_step];
      }
    }
    left += product.left.stride();
    right += product.depth_step;
  }
  for (int across = 0; across < Columns; ++across) {
    double* const target = &product.target(row, column + across);
    typename Pack::Type totals[Packs]{};
    for (int down = 0; product.accumulate && down < Packs; ++down) {
      totals[down] = Pack::at(target + down * gap);
    }
    for (int down = 0; down < Packs; ++down) {
      Pack::at(target + down * gap) = totals[down] + product.factor * sums[across][down];
    }
  }
}

template <int Width, int Packs>
void multiply_strip(const Product product, Index row, Index gap) {
  const Index columns = product.target.columns();
  Index column = 0;
  // One column alone would wait on its own sums, so five are taken as three and two.
  for (; column + 4 <= columns && column + 5 != columns; column += 4) {
    multiply_tile<Width, Packs, 4>(product, row, gap, column);
  }
  if (columns - column >= 3) {
    multiply_tile<Width, Packs, 3>(product, row, gap, column);
    column += 3;
  }
  if (columns - column == 2) {
    multiply_tile<Width, Packs, 2>(product, row, gap, column);
  } else if (columns - column == 1) {
    multiply_tile<Width, Packs, 1>(product, row, gap, column);
  }
}

/// The rows from `row` on, in pairs of the widest packs that they fill.
template <int Width>
void multiply_rows(const Product& product, Index row) {
  for (Index left = product.target.rows() - row; left > Width; left -= 2 * Index{Width}) {
    const Index gap = std::min<Index>(Width, left - Width);
    multiply_strip<Width, 2>(product, row, gap);
    row += Width + gap;
  }
  if (product.target.rows() - row == Width) {
    multiply_strip<Width, 1>(product, row, 0);
  } else if constexpr (Width > 1) {
    multiply_rows<Width / 2>(product, row);
  }
}

void multiply(MatrixView target, const Operand& left, const Operand& right, double factor,
              bool accumulate) {
  require(left.rows() == target.rows() && right.columns() == target.columns() &&
              left.columns() == right.rows(),
          "The shapes of a matrix product do not agree.");
  if (target.rows() == 0 || target.columns() == 0 || (accumulate && left.columns() == 0)) {
    return;
  }
  if (target.rows() > most_inline_rows || !left.plain()) {
    blas::multiply(left.view, left.form, right.view, right.form, target, factor,
                   accumulate ? 1 : 0);
    return;
  }
  const Index stride = right.view.stride();
  const Product product{
      target, left.view, right.view.data(), right.plain() ? 1 : stride, right.plain() ? stride : 1,
      factor, accumulate};
  simd::dispatch([&]<int Count>(simd::Lanes<Count>) { multiply_rows<Count>(product, 0); });
}

}  // namespace

void add_product(MatrixView target, const Operand& left, const Operand& right, double factor) {
  multiply(target, left, right, factor, true);
}

void set_product(MatrixView target, const Operand& left, const Operand& right) {
  multiply(target, left, right, 1, false);
}

Matrix pivoted_root(Matrix matrix, double negligible) {
  const Index size = matrix.rows();
  Matrix root(size, size);
  for (Index rank = 0; rank < size; ++rank) {
    Index pivot = 0;
    for (Index index = 1; index < size; ++index) {
      pivot = matrix(index, index) > matrix(pivot, pivot) ? index : pivot;
    }
    if (!(matrix(pivot, pivot) > negligible)) {
      break;
    }
    const VectorView column = root.column(rank);
    add_scaled(column, 1 / std::sqrt(matrix(pivot, pivot)), matrix.column(pivot));
    for (Index index = 0; index < size; ++index) {
      add_scaled(matrix.column(index), -column[index], column);
      matrix(pivot, index) = 0;
    }
    std::fill_n(matrix.column(pivot).data(), size, 0.0);
  }
  return root;
}

}  // namespace lagwise::varma
