#include "penalized/dense/preconditioner.hpp"

#include "core/blas.hpp"
#include "core/random.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

constexpr Index rank = Preconditioner::rank;
constexpr Index pairs = rank * (rank + 1) / 2;
using Square = std::array<float, rank * rank>;

/// Modified Gram-Schmidt. A column that depends on earlier ones becomes zero.
void orthonormalize(Matrix& basis) {
  simd::dispatch([&] {
    for (Index index = 0; index < basis.columns(); ++index) {
      const VectorView column = basis.column(index);
      const double before = sum_of_squares(column);
      for (Index earlier = 0; earlier < index; ++earlier) {
        add_scaled(column, -dot(column, basis.column(earlier)), basis.column(earlier));
      }
      const double after = sum_of_squares(column);
      scale(column, after > 1e-10 * before ? 1 / std::sqrt(after) : 0);
    }
  });
}

Matrix times(const Job& job, const Correlation& correlation, const Matrix& basis) {
  const Index stride = padded_floats(basis.rows());
  Floats buffer(2 * rank * stride);
  std::array<Operand, rank> operands;
  for (Index index = 0; index < rank; ++index) {
    float* vector = &buffer[2 * index * stride];
    std::copy_n(basis.column(index).data(), basis.rows(), vector);
    operands[index] = {vector, vector + stride, basis.rows(), basis.rows()};
  }
  correlation.multiply(job, operands);
  Matrix result(basis.rows(), rank);
  for (Index index = 0; index < rank; ++index) {
    std::copy_n(operands[index].result, basis.rows(), result.column(index).data());
  }
  return result;
}

/// Gauss-Jordan elimination, whose whole-column steps vectorise where Cholesky's would not.
void invert(Square& matrix) {
  for (Index pivot = 0; pivot < rank; ++pivot) {
    const float reciprocal = 1 / std::max(matrix[pivot * rank + pivot], 1.0F);
    // The sweep operator keeps the matrix symmetric, so the pivot's column serves as its row.
    std::array<float, rank> factors;
    std::array<float, rank> swept;
    for (Index row = 0; row < rank; ++row) {
      factors[row] = matrix[pivot * rank + row];
      swept[row] = factors[row] * reciprocal;
    }
    for (Index column = 0; column < rank; ++column) {
#pragma omp simd
      for (Index row = 0; row < rank; ++row) {
        matrix[column * rank + row] -= factors[column] * swept[row];
      }
      matrix[column * rank + pivot] = swept[column];
    }
    std::copy(swept.begin(), swept.end(), &matrix[pivot * rank]);
    matrix[pivot * rank + pivot] = -reciprocal;
  }
  for (float& value : matrix) {
    value = -value;
  }
}

}  // namespace

void Preconditioner::refresh(const Job& job, const Correlation& correlation) {
  const Index size = correlation.size();
  ++generation_;
  const bool cold =
      basis_.size() == 0 || max_magnitude(basis_.column(std::min(size, rank) - 1)) == 0;
  if (cold) {
    basis_.reshape(size, rank);
    Random random(1);
    std::generate_n(basis_.data(), basis_.size(), [&] { return random.normal(); });
  }
  for (int step = 0; step < (cold ? 3 : 1); ++step) {
    basis_ = times(job, correlation, basis_);
    orthonormalize(basis_);
  }
  // U = R Q L'^-1 for L L' = Q'R Q, column by column. The last pivot is about the smallest
  // eigenvalue in U, and so bounds the rest of the spectrum.
  loadings_ = times(job, correlation, basis_);
  double smallest = std::numeric_limits<double>::infinity();
  simd::dispatch([&] {
    for (Index index = 0; index < rank; ++index) {
      const VectorView column = loadings_.column(index);
      for (Index earlier = 0; earlier < index; ++earlier) {
        add_scaled(column, -dot(basis_.column(index), loadings_.column(earlier)),
                   loadings_.column(earlier));
      }
      const double pivot = dot(column, basis_.column(index));
      smallest = index < size ? std::min(smallest, pivot) : smallest;
      scale(column, pivot > 1e-5 ? 1 / std::sqrt(pivot) : 0);
    }
  });
  floor_ = std::max(smallest / 4, 1e-4);

  const ConstMatrixView loadings = loadings_;
  std::array<std::array<Index, 2>, pairs> pair_at;
  for (Index left = 0, position = 0; left < rank; ++left) {
    for (Index right = 0; right <= left; ++right) {
      pair_at[position++] = {left, right};
    }
  }
  expand_.assign(job, size, rank, loadings);
  project_.assign(job, rank, size, [&](Index row, Index column) { return loadings(column, row); });
  products_.assign(job, pairs, size, [&](Index row, Index column) {
    return loadings(column, pair_at[row][0]) * loadings(column, pair_at[row][1]);
  });
}

double Preconditioner::typical_curvature(ConstVectorView norms) const {
  const double largest = max_magnitude(norms);
  if (largest == 0) {
    return 1;
  }
  // G is U U' off its diagonal. Norms are relative, so that their fourth powers cannot overflow.
  Matrix scaled(std::ssize(norms), rank);
  double trace = 0;
  double squares = 0;
  for (Index row = 0; row < scaled.rows(); ++row) {
    const double share = norms[row] / largest;
    double modelled = 0;
    for (Index column = 0; column < rank; ++column) {
      scaled(row, column) = share * loadings_(row, column);
      modelled += scaled(row, column) * scaled(row, column);
    }
    trace += share * share;
    squares += std::pow(share, 4) - modelled * modelled;
  }
  Matrix small(rank, rank);
  blas::multiply(scaled, blas::Transpose::yes, scaled, blas::Transpose::no, small);
  return largest * largest * (squares + sum_of_squares(small.values())) / trace;
}

void Preconditioner::factor(const Job& job, std::span<const Request> requests) const {
  thread_local Floats triangles;
  thread_local std::vector<Operand> operands;
  triangles.resize(padded_floats(pairs) * requests.size());
  operands.clear();
  for (const Request& request : requests) {
    operands.push_back({request.factor->weights.data(),
                        &triangles[padded_floats(pairs) * operands.size()], pairs, request.width});
  }
  products_.multiply(job, operands);
  for (std::size_t index = 0; index < requests.size(); ++index) {
    requests[index].factor->generation = generation_;
    Square& matrix = requests[index].factor->inverse;
    simd::dispatch([&, entry = operands[index].result] {
      for (Index left = 0, position = 0; left < rank; ++left) {
        for (Index right = 0; right <= left; ++right, ++position) {
          matrix[left * rank + right] = matrix[right * rank + left] = entry[position];
        }
        matrix[left * rank + left] += 1;
      }
      invert(matrix);
    });
  }
}

void Preconditioner::solve(const Job& job, std::span<const Request> requests) const {
  constexpr Index small = padded_floats(rank);
  const Index stride = small + padded_floats(expand_.rows());
  thread_local Floats buffer;
  thread_local std::vector<Operand> operands;
  buffer.resize(stride * requests.size());
  operands.clear();
  for (const Request& request : requests) {
    operands.push_back({request.values, &buffer[stride * operands.size()], rank, request.width});
  }
  project_.multiply(job, operands);
  for (std::size_t index = 0; index < requests.size(); ++index) {
    float* projected = operands[index].result;
    simd::dispatch([&, inverse = requests[index].factor->inverse.data()] {
      std::array<float, rank> sums{};
      for (Index column = 0; column < rank; ++column) {
#pragma omp simd
        for (Index row = 0; row < rank; ++row) {
          sums[row] += inverse[column * rank + row] * projected[column];
        }
      }
      std::copy(sums.begin(), sums.end(), projected);
    });
    operands[index] = {projected, projected + small, requests[index].width, rank};
  }
  expand_.multiply(job, operands);
  for (std::size_t index = 0; index < requests.size(); ++index) {
    simd::dispatch([values = requests[index].values,
                    weights = requests[index].factor->weights.data(),
                    expanded = operands[index].result, width = requests[index].width] {
#pragma omp simd
      for (Index column = 0; column < width; ++column) {
        values[column] -= weights[column] * expanded[column];
      }
    });
  }
}

}  // namespace lagwise::penalized
