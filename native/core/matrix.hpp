#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

#include "core/memory.hpp"

namespace lagwise {

using Index = std::ptrdiff_t;
using VectorView = std::span<double>;
using ConstVectorView = std::span<const double>;

/// Aligns to a cache line, so that rounding in vector code never depends on an address.
template <class Value>
struct AlignedAllocator {
  using value_type = Value;
  static constexpr std::align_val_t alignment{64};

  AlignedAllocator() = default;
  template <class Other>
  explicit AlignedAllocator(const AlignedAllocator<Other>& /*other*/) noexcept {}

  Value* allocate(std::size_t count) {
    return static_cast<Value*>(::operator new(count * sizeof(Value), alignment));
  }
  void deallocate(Value* values, std::size_t /*count*/) noexcept {
    ::operator delete(values, alignment);
  }
  bool operator==(const AlignedAllocator&) const = default;
};

using Vector = std::vector<double, AlignedAllocator<double>>;

/// A column-major matrix that someone else owns. Columns are `stride` apart.
/// A row-major [time][series] array from TypeScript is a series x time view.
template <class Value>
class BasicMatrixView {
 public:
  BasicMatrixView() = default;
  BasicMatrixView(Value* data, Index rows, Index columns, Index stride)
      : data_(data), rows_(rows), columns_(columns), stride_(stride) {}
  BasicMatrixView(Value* data, Index rows, Index columns)
      : BasicMatrixView(data, rows, columns, rows) {}

  operator BasicMatrixView<const double>() const { return {data_, rows_, columns_, stride_}; }

  [[nodiscard]] Value* data() const { return data_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index stride() const { return stride_; }

  Value& operator()(Index row, Index column) const { return data_[row + column * stride_]; }
  [[nodiscard]] std::span<Value> column(Index index) const {
    return {data_ + index * stride_, static_cast<std::size_t>(rows_)};
  }
  [[nodiscard]] BasicMatrixView block(Index row, Index column, Index rows, Index columns) const {
    return {data_ + row + column * stride_, rows, columns, stride_};
  }
  [[nodiscard]] BasicMatrixView column_range(Index first, Index count) const {
    return block(0, first, rows_, count);
  }

 private:
  Value* data_ = nullptr;
  Index rows_ = 0;
  Index columns_ = 0;
  Index stride_ = 0;
};

using MatrixView = BasicMatrixView<double>;
using ConstMatrixView = BasicMatrixView<const double>;

/// An owning, contiguous, column-major matrix; zero when constructed.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index columns) { reshape(rows, columns); }
  explicit Matrix(ConstMatrixView source) : Matrix(source.rows(), source.columns()) {
    for (Index index = 0; rows_ > 0 && index < columns_; ++index) {
      std::copy_n(source.column(index).data(), rows_, column(index).data());
    }
  }

  /// Changes the shape, keeping the allocation if it is large enough. Contents are unspecified.
  void reshape(Index rows, Index columns) {
    const std::size_t size = checked_size(rows, columns);
    if (values_.size() < size) {
      values_.resize(size);
    }
    rows_ = rows;
    columns_ = columns;
  }
  void fill(double value) { std::fill_n(data(), size(), value); }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index size() const { return rows_ * columns_; }
  [[nodiscard]] double* data() { return values_.data(); }
  [[nodiscard]] const double* data() const { return values_.data(); }
  [[nodiscard]] VectorView values() { return {data(), static_cast<std::size_t>(size())}; }
  [[nodiscard]] ConstVectorView values() const {
    return {data(), static_cast<std::size_t>(size())};
  }

  [[nodiscard]] MatrixView view() { return {data(), rows_, columns_}; }
  [[nodiscard]] ConstMatrixView view() const { return {data(), rows_, columns_}; }
  operator MatrixView() { return view(); }
  operator ConstMatrixView() const { return view(); }

  double& operator()(Index row, Index column) { return values_[row + column * rows_]; }
  double operator()(Index row, Index column) const { return values_[row + column * rows_]; }
  [[nodiscard]] VectorView column(Index index) { return view().column(index); }
  [[nodiscard]] ConstVectorView column(Index index) const { return view().column(index); }

 private:
  Vector values_;
  Index rows_ = 0;
  Index columns_ = 0;
};

/// Copies between views of one shape.
inline void copy(ConstMatrixView source, MatrixView target) {
  for (Index column = 0; column < source.columns(); ++column) {
    std::copy_n(source.column(column).data(), source.rows(), target.column(column).data());
  }
}

/// Copies a square matrix's lower triangle over its upper one.
inline void mirror_lower(MatrixView matrix) {
  for (Index column = 1; column < matrix.columns(); ++column) {
    for (Index row = 0; row < column; ++row) {
      matrix(row, column) = matrix(column, row);
    }
  }
}

/// A vector as a matrix of one column.
inline MatrixView as_column(VectorView vector) { return {vector.data(), std::ssize(vector), 1}; }
inline ConstMatrixView as_const_column(ConstVectorView vector) {
  return {vector.data(), std::ssize(vector), 1};
}

}  // namespace lagwise
