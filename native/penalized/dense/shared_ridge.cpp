#include "penalized/dense/shared_ridge.hpp"

#include <utility>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

using blas::Transpose;

constexpr Index columns_per_task = 128;

/// Solves a symmetric system in place from its lower triangle, by L D L' without pivoting. That
/// is sound for one with a positive and a negative definite block.
void solve_quasidefinite(MatrixView system, VectorView values) {
  const Index size = system.rows();
  for (Index pivot = 0; pivot < size; ++pivot) {
    for (Index column = pivot + 1; column < size; ++column) {
      const double factor = system(column, pivot) / system(pivot, pivot);
      add_scaled(system.column(column).subspan(column), -factor,
                 system.column(pivot).subspan(column));
      values[column] -= factor * values[pivot];
    }
  }
  for (Index row = size - 1; row >= 0; --row) {
    values[row] -= dot(values.subspan(row + 1), system.column(row).subspan(row + 1));
    values[row] /= system(row, row);
  }
}

}  // namespace

bool SharedRidge::pays(const WindowMoments& moments, Index iterations) {
  // An exact solve costs about nine preconditioned iterations, and its factorisations.
  const Index rows = moments.rows();
  return rows < moments.regressor_count() &&
         iterations >= 9 + 2 * rows * rows / (moments.response_count() * (rows + 160));
}

double SharedRidge::correction_cost(const WindowMoments& moments, Index exceptions) {
  const auto count = static_cast<double>(exceptions);
  const auto rows = static_cast<double>(moments.rows());
  return count * count * (1 + count / (3 * rows)) /
         static_cast<double>(4 * moments.regressor_count());
}

void SharedRidge::reset(const WindowMoments& moments) {
  weights_.resize(moments.regressor_count());
  factored_.assign(moments.regressor_count(), 0);
  whitened_.reshape(0, 0);
}

void SharedRidge::weigh(const WindowMoments& moments, const SegmentPenalty& penalty,
                        ConstVectorView squares, double level, double curvature) {
  Vector odds(squares.size());
  penalty.find_odds(squares, level, odds);
  penalty.for_each_run(SegmentPenalty::no_equation, [&](Index first, Index length, Index segment) {
    for (Index column = first; column < first + length; ++column) {
      const double unit = moments.inverse_norms()[column];
      weights_[column] =
          static_cast<float>(1 / (curvature * odds[segment] * unit * unit + floor()));
    }
  });
}

void SharedRidge::find_exceptions(const float* weights, std::vector<Index>& exceptions) const {
  exceptions.clear();
  const auto differs = [weights, shared = weights_.data()](Index column) {
    return std::abs(weights[column] - shared[column]) > 0.01F * shared[column];
  };
  // Most blocks have none, which a vectorised count tells at once.
  constexpr Index block = 32;
  simd::dispatch([&, size = std::ssize(weights_)] {
    for (Index first = 0; first < size; first += block) {
      const Index end = std::min(first + block, size);
      int count = 0;
#pragma omp simd reduction(+ : count)
      for (Index column = first; column < end; ++column) {
        count += differs(column) ? 1 : 0;
      }
      for (Index column = first; count > 0 && column < end; ++column) {
        if (differs(column)) {
          exceptions.push_back(column);
          --count;
        }
      }
    }
  });
}

void SharedRidge::factor(const Job& job, const WindowMoments& moments) {
  const Index size = moments.regressor_count();
  double total = 0;
  double change = 0;
  for (Index column = 0; column < size; ++column) {
    total += weights_[column];
    change += std::abs(weights_[column] - factored_[column]);
  }
  if (whitened_.size() > 0 && change <= 0.2 * total) {
    return;
  }
  factored_ = weights_;
  const Index rows = moments.rows();
  whitened_.reshape(rows, size);
  const auto load = [&](Index column, double factor) {
    assign(whitened_.column(column), moments.data().column(column));
    scale(whitened_.column(column), factor * moments.inverse_norms()[column]);
  };
  for (Index column = 0; column < size; ++column) {
    load(column, std::sqrt(factored_[column]));
  }
  Matrix kernel(rows, rows);
  dense::gram(job, whitened_, Transpose::no, kernel);
  for (Index row = 0; row < rows; ++row) {
    kernel(row, row) += 1;
  }
  // Only an overflow can fail this, and the solve then starts afresh by ADMM.
  static_cast<void>(dense::cholesky(job, kernel));
  job.parallel_chunks(size, columns_per_task, [&](Index first, Index count) {
    for (Index column = first; column < first + count; ++column) {
      load(column, 1);
    }
    blas::solve_triangular(kernel, blas::Side::left, Transpose::no,
                           whitened_.view().column_range(first, count));
  });
  const ConstMatrixView whitened = whitened_;
  project_.assign(job, rows, size, whitened);
  expand_.assign(job, size, rows, [&](Index column, Index row) { return whitened(row, column); });
}

/// The equation's K is L (I + E C E') L', for its exceptions' columns E of H and changes C in W.
void SharedRidge::correct(const Request& request, float* projected) const {
  thread_local std::vector<Index> columns;
  thread_local Matrix system;
  thread_local Vector vector;
  thread_local Vector solution;
  columns.clear();
  std::copy_if(request.exceptions.begin(), request.exceptions.end(), std::back_inserter(columns),
               [&](Index column) { return request.weights[column] != factored_[column]; });
  const Index count = std::ssize(columns);
  system.reshape(count, count);
  solution.resize(count);
  vector.assign(projected, projected + whitened_.rows());
  simd::dispatch([&] {
    for (Index index = 0; index < count; ++index) {
      const Index column = columns[index];
      for (Index other = index; other < count; ++other) {
        system(other, index) = dot(whitened_.column(column), whitened_.column(columns[other]));
      }
      system(index, index) += 1 / (double{request.weights[column]} - factored_[column]);
      solution[index] = dot(vector, whitened_.column(column));
    }
    solve_quasidefinite(system, solution);
    for (Index index = 0; index < count; ++index) {
      add_scaled(vector, -solution[index], whitened_.column(columns[index]));
    }
    std::copy(vector.begin(), vector.end(), projected);
  });
}

void SharedRidge::solve(const Job& job, std::span<const Request> requests) const {
  const Index rows = whitened_.rows();
  const Index stride = padded_floats(rows) + padded_floats(expand_.rows());
  thread_local Floats buffer;
  thread_local std::vector<Operand> operands;
  buffer.resize(stride * requests.size());
  operands.clear();
  for (const Request& request : requests) {
    operands.push_back({request.values, &buffer[stride * operands.size()], rows, request.width});
  }
  project_.multiply(job, operands);
  for (std::size_t index = 0; index < requests.size(); ++index) {
    float* projected = operands[index].result;
    correct(requests[index], projected);
    operands[index] = {projected, projected + padded_floats(rows), requests[index].width, rows};
  }
  expand_.multiply(job, operands);
  for (std::size_t index = 0; index < requests.size(); ++index) {
    const auto [weights, exceptions, values, width] = requests[index];
    float* expanded = operands[index].result;
    for (const Index column : exceptions.first(
             std::lower_bound(exceptions.begin(), exceptions.end(), width) - exceptions.begin())) {
      values[column] -= weights[column] * std::exchange(expanded[column], 0);
    }
    simd::dispatch([values = values, width = width, expanded, shared = factored_.data()] {
#pragma omp simd
      for (Index column = 0; column < width; ++column) {
        values[column] -= shared[column] * expanded[column];
      }
    });
  }
}

}  // namespace lagwise::penalized
