#include "varma/lag_polynomial.hpp"

#include <cstring>

#include "core/simd.hpp"

namespace lagwise::varma {
namespace {

/// Calls visit(lag, first column of the later series, that of the earlier one, their count).
template <class Visit>
void for_each_lag(const Matrix& lags, Index later, Index earlier, Index paths, const Visit& visit) {
  for (Index lag = 0; lag < lags.columns() / lags.rows(); ++lag) {
    const Index offset = earlier - later - (lag + 1) * paths;
    const Index skipped = std::max<Index>(0, -offset);
    if (skipped < later) {
      visit(lag, skipped, skipped + offset, later - skipped);
    }
  }
}

/// Columns `step` numbers apart, of which those from `first` to `count` are to be computed.
struct Walk {
  double* start;
  Index step;
  Index first;
  Index count;
};

template <int Width>
void recurse(ConstMatrixView lags, Index series, const Walk& walk) {
  using Pack [[gnu::vector_size(Width * sizeof(double))]] = double;
  const Index order = lags.columns() / series;
  const Index stride = lags.stride();
  for (Index time = walk.first; time < walk.count; ++time) {
    double* const current = walk.start + time * walk.step;
    for (Index row = 0; row < series; row += Width) {
      // Two sums halve the chain of dependent additions; the newest lag comes last.
      Pack even;
      Pack odd{};
      Pack column;
      std::memcpy(&even, current + row, sizeof(Pack));
      for (Index lag = std::min(order, time); lag > 0; --lag) {
        const double* const past = current - lag * walk.step;
        const double* const weights = &lags(row, (lag - 1) * series);
        for (Index index = 0; index < series; index += 2) {
          std::memcpy(&column, weights + index * stride, sizeof(Pack));
          even += column * past[index];
          if (index + 1 < series) {
            std::memcpy(&column, weights + (index + 1) * stride, sizeof(Pack));
            odd += column * past[index + 1];
          }
        }
      }
      even += odd;
      std::memcpy(current + row, &even, sizeof(Pack));
    }
  }
}

void run(const Matrix& lags, Index series, const Walk& walk) {
  if (lags.columns() == 0) {
    return;
  }
  simd::dispatch([&]<int Count>(simd::Lanes<Count>) {
    if (series <= 4) {
      recurse<std::min(Count, 4)>(lags, series, walk);
    } else {
      recurse<Count>(lags, series, walk);
    }
  });
}

}  // namespace

void add_lagged(MatrixView target, const Matrix& lags, ConstMatrixView source, double factor) {
  for_each_lag(lags, target.columns(), source.columns(), 1,
               [&](Index lag, Index to, Index from, Index count) {
                 add_product(target.column_range(to, count), block_at(lags, lag),
                             source.column_range(from, count), factor);
               });
}

void add_leading(MatrixView target, const Matrix& lags, ConstMatrixView later, double factor) {
  Matrix flipped;
  for_each_lag(lags, later.columns(), target.columns(), 1,
               [&](Index lag, Index from, Index to, Index count) {
                 // OpenBLAS's kernels for small products are much slower on a transposed left side.
                 reset(flipped, lags.rows(), lags.rows());
                 add(flipped, transposed(block_at(lags, lag)));
                 add_product(target.column_range(to, count), flipped,
                             later.column_range(from, count), factor);
               });
}

void add_lag_products(Matrix& lags, ConstMatrixView later, ConstMatrixView source, double factor,
                      Index paths) {
  for_each_lag(lags, later.columns(), source.columns(), paths,
               [&](Index lag, Index left, Index right, Index count) {
                 add_product(block_at(lags, lag), later.column_range(left, count),
                             transposed(source.column_range(right, count)), factor);
               });
}

void Recursion::prepare(const Matrix& lags, double sign) {
  series_ = lags.rows();
  const Index height = series_ <= 4 ? 4 : (series_ + 7) / 8 * 8;
  reset(ahead_, height, lags.columns());
  reset(back_, height, lags.columns());
  for (Index first = 0; first < lags.columns(); first += series_) {
    const ConstMatrixView block = lags.view().column_range(first, series_);
    add(ahead_.view().block(0, first, series_, series_), block, sign);
    add(back_.view().block(0, first, series_, series_), transposed(block), sign);
  }
}

MatrixView Recursion::allocate(Matrix& storage, Index columns) const {
  storage.reshape(padded(), columns);
  return storage.view().block(0, 0, series_, columns);
}

void Recursion::forward(MatrixView series, Index first) const {
  run(ahead_, series_, {series.data(), series.stride(), first, series.columns()});
}

void Recursion::backward(MatrixView series) const {
  if (series.columns() > 0) {
    run(back_, series_, {&series(0, series.columns() - 1), -series.stride(), 0, series.columns()});
  }
}

}  // namespace lagwise::varma
