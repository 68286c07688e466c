#include "penalized/sparse/screen.hpp"

#include <array>

namespace lagwise::penalized {

void Screen::update(const Job& job) {
  const Index size = moments_.regressor_count();
  const bool has_gram = moments_.has_gram();
  const ConstMatrixView source = has_gram ? moments_.gram() : moments_.data();
  const ConstVectorView inverse_norms = moments_.inverse_norms();
  const Vector row_factors =
      has_gram ? Vector(inverse_norms.begin(), inverse_norms.end()) : Vector(source.rows(), 1);
  stride_ = padded_floats(source.rows());
  resize_for_scattered_reads(columns_, checked_size(stride_, size));
  job.parallel_chunks(size, 1 + (1 << 16) / stride_, [&](Index first, Index count) {
    simd::dispatch([&] {
      for (Index index = first; index < first + count; ++index) {
        float* target = &columns_[index * stride_];
        const double* values = &source(0, index);
        const double factor = inverse_norms[index];
#pragma omp simd
        for (Index row = 0; row < source.rows(); ++row) {
          target[row] = static_cast<float>(values[row] * row_factors[row] * factor);
        }
        std::fill(target + source.rows(), target + stride_, 0.0F);
      }
    });
  });
  shares_.resize(size);
  for (Index index = 0; index < size; ++index) {
    const double norm = moments_.norms()[index];
    shares_[index] =
        norm > 0 ? static_cast<float>(std::max(norm / moments_.largest_norm(), 1e-20)) : 0;
  }
}

void Screen::choose_equation(Index equation, Workspace& workspace) const {
  const Index size = moments_.regressor_count();
  workspace.cross.resize(padded_floats(size));
  workspace.gradient.resize(padded_floats(size));
  workspace.fit.resize(stride_);
  const double* cross = &moments_.cross()(0, equation);
  const double* inverse_norms = moments_.inverse_norms().data();
  float* target = workspace.cross.data();
  simd::dispatch([&] {
    const double factor = inverse_norms[size + equation];
#pragma omp simd
    for (Index index = 0; index < size; ++index) {
      target[index] = static_cast<float>(cross[index] * inverse_norms[index] * factor);
    }
  });
}

/// result = start - sum_i factors[i] column(i). Four columns share each pass.
void Screen::subtract_columns(const SparseRow& row, const Workspace& workspace, const float* start,
                              float* result) const {
  const Index count = std::ssize(row.columns);
  const Index length = stride_;
  simd::dispatch([&] {
    for (Index first = 0; first < count; first += 4, start = result) {
      std::array<const float*, 4> sources;
      std::array<float, 4> factors;
      for (Index index = 0; index < 4; ++index) {
        sources[index] = column(row.columns[std::min(first + index, count - 1)]);
        factors[index] = first + index < count ? workspace.factors[first + index] : 0;
      }
#pragma omp simd
      for (Index index = 0; index < length; ++index) {
        result[index] =
            start[index] - (factors[0] * sources[0][index] + factors[1] * sources[1][index] +
                            factors[2] * sources[2][index] + factors[3] * sources[3][index]);
      }
    }
  });
}

void Screen::measure(Index equation, const SparseRow& row, double level, Workspace& workspace,
                     float* pressure) const {
  const Index size = moments_.regressor_count();
  const double inverse_response = moments_.inverse_norms()[size + equation];
  double fit_size = 1;
  workspace.factors.resize(row.columns.size());
  for (std::size_t index = 0; index < row.columns.size(); ++index) {
    const double factor =
        row.values[index] * moments_.norms()[row.columns[index]] * inverse_response;
    workspace.factors[index] = static_cast<float>(factor);
    fit_size += std::abs(factor);
  }
  const float* cross = workspace.cross.data();
  float* gradient = row.columns.empty() ? workspace.cross.data() : workspace.gradient.data();
  if (moments_.has_gram()) {
    subtract_columns(row, workspace, cross, gradient);
  } else if (!row.columns.empty()) {
    float* negated_fit = workspace.fit.data();
    std::fill_n(negated_fit, stride_, 0.0F);
    subtract_columns(row, workspace, negated_fit, negated_fit);
    simd::dispatch([&] {
      for (Index index = 0; index < size; ++index) {
        const float* values = column(index);
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index time = 0; time < stride_; ++time) {
          sum += values[time] * negated_fit[time];
        }
        gradient[index] = cross[index] + sum;
      }
    });
  }
  // The cap covers a level of zero, where every regressor that varies must enter.
  const double unit = moments_.largest_norm() * moments_.norms()[size + equation];
  const auto factor = static_cast<float>(unit > 0 ? std::min(unit / level, 1e32) : 0);
  const auto margin = static_cast<float>(rounding * fit_size);
  const float* shares = shares_.data();
  simd::dispatch([&] {
#pragma omp simd
    for (Index index = 0; index < size; ++index) {
      pressure[index] =
          (gradient[index] + std::copysign(margin, gradient[index])) * (shares[index] * factor);
    }
  });
  for (const Index column : row.columns) {
    pressure[column] = 0;
  }
}

void Screen::anticipate(Index equation, const SparseRow& row, double level, float* pressure) const {
  const WindowChange& change = moments_.change();
  const Index size = moments_.regressor_count();
  // A term w z z', w z y adds w z (y - z'b) to c - G b.
  for (Index index = 0; level > 0 && index < std::ssize(change.weights); ++index) {
    const ConstVectorView term = change.terms.column(index);
    const double factor =
        change.weights[index] * (term[size + equation] - row.view().times(term)) / level;
    simd::dispatch([&] {
#pragma omp simd
      for (Index column = 0; column < size; ++column) {
        pressure[column] += static_cast<float>(factor * term[column]);
      }
    });
  }
}

/// Reads only the lower triangle, from eight columns at once so that their cache misses overlap.
void Screen::gather(std::span<const Index> columns, MatrixView result) const {
  constexpr Index together = 8;
  const Index count = std::ssize(columns);
  const double* norms = moments_.norms().data();
  simd::dispatch([&] {
    for (Index first = 0; first < count; first += together) {
      const Index width = std::min(together, count - first);
      std::array<const float*, together> sources;
      std::array<double, together> factors;
      for (Index index = 0; index < together; ++index) {
        const Index chosen = columns[first + std::min(index, width - 1)];
        sources[index] = column(chosen);
        factors[index] = index < width ? norms[chosen] : 0;
      }
      for (Index row = first; row < count; ++row) {
        const Index chosen = columns[row];
        const double norm = norms[chosen];
        double* across = &result(first, row);
#pragma GCC unroll 8
        for (Index index = 0; index < together; ++index) {
          across[index] = sources[index][chosen] * (factors[index] * norm);
        }
        if (row >= first + together) {
#pragma GCC unroll 8
          for (Index index = 0; index < together; ++index) {
            result(row, first + index) = across[index];
          }
        }
      }
    }
  });
}

}  // namespace lagwise::penalized
