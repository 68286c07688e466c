#include "varma/lag_polynomial.hpp"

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

/// Columns `stride` numbers apart, of which those from `first` to `count` are to be computed. Each
/// follows the one that is `paths` before it.
struct Walk {
  double* start;
  Index stride;
  Index first;
  Index count;
  Index paths;
};

/// Takes the rows Packs * Width at a time. `Series` is their number if that is known, or else zero.
template <int Width, int Packs, int Series>
void recurse(const ConstMatrixView lags, Index series, const Walk walk) {
  using Pack = Packed<Width>;
  series = Series > 0 ? Series : series;
  const Index order = lags.columns() / series;
  const Index step = walk.paths * walk.stride;
  for (Index column = walk.first; column < walk.count; ++column) {
    double* const current = walk.start + column * walk.stride;
    const Index reach = column < order * walk.paths ? column / walk.paths : order;
    for (Index row = 0; row < series; row += Packs * Width) {
      // Two sums halve the chain of dependent additions; the newest lag comes last.
      typename Pack::Type sums[2][Packs]{};
      for (Index lag = reach; lag > 0; --lag) {
        const double* const past = current - lag * step;
        const auto include = [&](int half, Index index) {
          const double* const weights = &lags(row, (lag - 1) * series + index);
          for (int down = 0; down < Packs; ++down) {
            sums[half][down] += Pack::at(weights + down * Width) * past[index];
          }
        };
        for (Index index = 1; index < series; index += 2) {
          include(0, index - 1);
          include(1, index);
        }
        if (series % 2 == 1) {
          include(0, series - 1);
        }
      }
      for (int down = 0; down < Packs; ++down) {
        Pack::at(current + row + down * Width) += sums[0][down] + sums[1][down];
      }
    }
  }
}

void run(const Matrix& lags, Index series, const Walk& walk) {
  if (lags.columns() == 0) {
    return;
  }
  simd::dispatch([&]<int Count>(simd::Lanes<Count>) {
    constexpr int narrow = std::min(Count, 4);
    switch (series) {
      case 1:
        return recurse<1, 1, 1>(lags, series, walk);
      case 2:
        return recurse<2, 1, 2>(lags, series, walk);
      case 3:
        return recurse<narrow, 4 / narrow, 3>(lags, series, walk);
      case 4:
        return recurse<narrow, 4 / narrow, 4>(lags, series, walk);
      default:
        return recurse<Count, 8 / Count, 0>(lags, series, walk);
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
                 // Small products are much slower with a transposed left side.
                 reset(flipped, lags.rows(), lags.rows());
                 add(flipped, as_transposed(block_at(lags, lag)));
                 add_product(target.column_range(to, count), flipped,
                             later.column_range(from, count), factor);
               });
}

void add_lag_products(Matrix& lags, ConstMatrixView later, ConstMatrixView source, double factor,
                      Index paths) {
  for_each_lag(lags, later.columns(), source.columns(), paths,
               [&](Index lag, Index left, Index right, Index count) {
                 add_product(block_at(lags, lag), later.column_range(left, count),
                             as_transposed(source.column_range(right, count)), factor);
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
    add(back_.view().block(0, first, series_, series_), as_transposed(block), sign);
  }
}

MatrixView Recursion::allocate(Matrix& storage, Index columns) const {
  storage.reshape(padded(), columns);
  return storage.view().block(0, 0, series_, columns);
}

void Recursion::forward(MatrixView series, Index paths, Index first) const {
  run(ahead_, series_, {series.data(), series.stride(), first * paths, series.columns(), paths});
}

void Recursion::backward(MatrixView series, Index paths) const {
  if (series.columns() > 0) {
    run(back_, series_,
        {&series(0, series.columns() - 1), -series.stride(), 0, series.columns(), paths});
  }
}

}  // namespace lagwise::varma
