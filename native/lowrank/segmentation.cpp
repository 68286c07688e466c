#include "lowrank/segmentation.hpp"

#include <mutex>

#include "core/dense.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::lowrank {
namespace {

using blas::Transpose;

/// Entry (i, j) sums series i times series j that many steps before.
Matrix lagged_products(const Job& job, ConstMatrixView data, Index lag) {
  Matrix sums(data.rows(), data.rows());
  const Index count = data.columns() - lag;
  if (lag == 0) {
    dense::gram(job, data, Transpose::no, sums);
  } else {
    dense::multiply(job, data.column_range(lag, count), Transpose::no, data.column_range(0, count),
                    Transpose::yes, sums);
  }
  return sums;
}

/// Threads take whole lags of a narrow panel, and share each lag's tiles in a wide one.
template <class Body>
void for_each_lag(const Job& job, Index series, Index count, const Body& body) {
  constexpr Index widest_narrow = 768;
  if (series <= widest_narrow) {
    job.parallel_for(count, [&](Index index, int /*seat*/) { body(index); });
    return;
  }
  for (Index index = 0; index < count; ++index) {
    body(index);
  }
}

/// Runs `body(first, count)` on bands of series, whose arithmetic is each series' own.
template <class Body>
void for_each_band(const Job& job, Index series, const Body& body) {
  constexpr Index band = 64;
  job.parallel_chunks(series, band, body);
}

MatrixView row_range(Matrix& matrix, Index first, Index count) {
  return matrix.view().block(first, 0, count, matrix.columns());
}

void centre(MatrixView data) {
  Vector sums(data.rows());
  for (Index time = 0; time < data.columns(); ++time) {
    add_scaled(sums, 1, data.column(time));
  }
  for (double& sum : sums) {
    sum /= static_cast<double>(data.columns());
  }
  for (Index time = 0; time < data.columns(); ++time) {
    add_scaled(data.column(time), -1, sums);
  }
}

/// target[i] += left[i] * right[i]
void add_products(VectorView target, ConstVectorView left, ConstVectorView right) {
  const Index size = std::ssize(target);
#pragma omp simd
  for (Index index = 0; index < size; ++index) {
    target[index] += left[index] * right[index];
  }
}

/// Series x (lags + 1): each series' sums of products with its own past.
Matrix own_products(ConstMatrixView data, Index lags) {
  Matrix sums(data.rows(), lags + 1);
  for (Index time = 0; time < data.columns(); ++time) {
    for (Index lag = 0; lag <= std::min(lags, time); ++lag) {
      add_products(sums.column(lag), data.column(time), data.column(time - lag));
    }
  }
  return sums;
}

/// The weights of least AIC, by Levinson and Durbin's recursion on one row of `sums`.
Vector choose_filter(const Matrix& sums, Index series, double count) {
  Vector weights;
  Vector best;
  double variance = sums(series, 0);
  double least = count * std::log(variance);
  for (Index order = 1; order < sums.columns() && variance > 0; ++order) {
    double partial = sums(series, order);
    for (Index at = 0; at < order - 1; ++at) {
      partial -= weights[at] * sums(series, order - 1 - at);
    }
    partial /= variance;
    add_scaled(weights, -partial, Vector(weights.rbegin(), weights.rend()));
    weights.push_back(partial);
    variance *= 1 - partial * partial;
    const double score = count * std::log(variance) + 2 * static_cast<double>(order);
    if (score < least) {
      least = score;
      best = weights;
    }
  }
  return best;
}

/// Overwrites all but the last `negated.columns()` times with residuals, centred and of unit
/// length, or zero if their squares are at most `floor`. `negated` holds minus each lag's weights.
void filter_in_place(MatrixView data, ConstMatrixView negated, double floor) {
  const Index order = negated.columns();
  // Each residual replaces the oldest time that it reads, which no later one needs.
  Vector errors(data.rows());
  for (Index time = order; time < data.columns(); ++time) {
    assign(errors, data.column(time));
    for (Index lag = 1; lag <= order; ++lag) {
      add_products(errors, negated.column(lag - 1), data.column(time - lag));
    }
    assign(data.column(time - order), errors);
  }
  const MatrixView kept = data.column_range(0, data.columns() - order);
  centre(kept);
  Matrix inverses = own_products(kept, 0);
  for (double& value : inverses.values()) {
    value = value > floor ? 1 / std::sqrt(value) : 0;
  }
  for (Index time = 0; time < kept.columns(); ++time) {
    scale_each(kept.column(time), 1, inverses.values());
  }
}

Matrix serial_statistic(const Job& job, ConstMatrixView white, Index lags, double level) {
  require(lags < white.columns(), "There must be more rows than lags.");
  const Index size = white.rows();
  const auto count = static_cast<double>(white.columns());
  Matrix total(size, size);
  for (Index index = 0; index < size; ++index) {
    total(index, index) = 1;
  }
  // Terms are added in the order of their lags, whichever thread finishes first.
  constexpr Index batch = 8;
  for (Index first = 1; first <= lags; first += batch) {
    std::vector<Matrix> terms(std::min(batch, lags + 1 - first));
    require_memory(2 * static_cast<double>(std::ssize(terms) * total.size()));
    for_each_lag(job, size, std::ssize(terms), [&](Index index) {
      Matrix sums = lagged_products(job, white, first + index);
      for (double& sum : sums.values()) {
        sum = std::abs(sum) < level * count ? 0 : sum;
      }
      terms[index].reshape(size, size);
      dense::gram(job, sums, Transpose::no, terms[index]);
      job.advance();
    });
    for (const Matrix& term : terms) {
      add_scaled(total.values(), 1 / (count * count), term.values());
    }
  }
  return total;
}

Matrix unit_residuals(const Job& job, Matrix data, Index longest) {
  require(longest < data.columns(), "There must be more rows than lags.");
  const Index size = data.rows();
  Matrix sums(size, longest + 1);
  for_each_band(job, size, [&](Index top, Index count) {
    centre(row_range(data, top, count));
    copy(own_products(row_range(data, top, count), longest), row_range(sums, top, count));
  });
  // A given precision may leave components that are nothing but rounding error.
  const double floor = 1e-18 * max_magnitude(sums.column(0));
  Matrix negated(size, longest);
  Index first = 0;
  for (Index series = 0; series < size; ++series) {
    if (sums(series, 0) > floor) {
      const Vector weights = choose_filter(sums, series, static_cast<double>(data.columns()));
      first = std::max(first, std::ssize(weights));
      for (Index at = 0; at < std::ssize(weights); ++at) {
        negated(series, at) = -weights[at];
      }
    }
  }
  for_each_band(job, size, [&](Index top, Index count) {
    filter_in_place(row_range(data, top, count), negated.view().block(top, 0, count, first), floor);
  });
  // Shrinking keeps the leading columns.
  data.reshape(size, data.columns() - first);
  return data;
}

Matrix largest_correlations(const Job& job, ConstMatrixView unit, Index lags) {
  require(lags < unit.columns(), "There must be more rows than lags.");
  const Index size = unit.rows();
  Matrix largest(size, size);
  std::mutex mutex;
  // Lag zero, at half the cost, comes last. A maximum does not depend on the order.
  for_each_lag(job, size, lags + 1, [&](Index index) {
    const Matrix sums = lagged_products(job, unit, lags - index);
    const std::scoped_lock lock(mutex);
    for (Index first = 0; first < size; ++first) {
      for (Index second = first + 1; second < size; ++second) {
        largest(second, first) = std::max(
            {largest(second, first), std::abs(sums(second, first)), std::abs(sums(first, second))});
      }
    }
    job.advance();
  });
  return largest;
}

Matrix transform(const Job& job, ConstMatrixView forward, ConstMatrixView centred) {
  Matrix result(forward.rows(), centred.columns());
  dense::multiply(job, forward, Transpose::no, centred, Transpose::no, result);
  return result;
}

}  // namespace

SymmetricEigen serial_axes(Job& job, ConstMatrixView centred, ConstMatrixView forward, Index lags,
                           double level) {
  job.set_total(lags);
  return symmetric_eigen(serial_statistic(job, transform(job, forward, centred), lags, level));
}

FilteredComponents filter_components(Job& job, ConstMatrixView centred, ConstMatrixView forward,
                                     const FilterRequest& request) {
  job.set_total(request.lags + 1);
  Matrix signals = transform(job, forward, centred);
  if (request.absolute) {
    for (double& value : signals.values()) {
      value = std::abs(value);
    }
  }
  FilteredComponents found;
  found.unit = unit_residuals(job, std::move(signals), request.longest);
  found.largest = largest_correlations(job, found.unit, request.lags);
  return found;
}

std::vector<RankedPair> rank_pairs(ConstMatrixView strengths) {
  const Index size = strengths.rows();
  require(size == strengths.columns() && size < 65536, "The matrix must be square and not vast.");
  std::vector<RankedPair> pairs;
  pairs.reserve(checked_size(size, size) / 2);
  for (Index first = 0; first < size; ++first) {
    for (Index second = first + 1; second < size; ++second) {
      require(!std::isnan(strengths(second, first)), "A pair's strength must be a number.");
      pairs.push_back(
          {strengths(second, first), static_cast<std::uint32_t>(first * size + second)});
    }
  }
  std::ranges::stable_sort(pairs, std::greater{}, &RankedPair::strength);
  return pairs;
}

}  // namespace lagwise::lowrank
