#include <cmath>
#include <limits>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "penalized/nested_groups.hpp"
#include "penalized/penalties.hpp"

namespace lagwise::penalized {
namespace {

/// Each series is a block that holds its lags in order, with a group from each lag on.
class ElementHierarchy final : public NestedGroups {
 public:
  explicit ElementHierarchy(LagShape shape) : shape_(shape) {
    for (Index lag = 0; lag < shape.lags; ++lag) {
      tails_.push_back({lag, 1});
    }
  }

  /// `block_prox` for all series at once, one in each vector lane.
  void prox(Index /*equation*/, VectorView values, double threshold) const override {
    const Index series = shape_.series;
    thread_local Matrix work;
    work.reshape(series, shape_.lags + 1);
    const MatrixView factors = work;
    const VectorView carried = factors.column(shape_.lags);
    simd::dispatch([&] {
      std::fill(carried.begin(), carried.end(), 0);
      for (Index lag = shape_.lags - 1; lag >= 0; --lag) {
        shrink_lag(values.subspan(lag * series, series), threshold, carried, factors.column(lag));
      }
      std::fill(carried.begin(), carried.end(), 1);
      for (Index lag = 0; lag < shape_.lags; ++lag) {
        scale_each(carried, 1, factors.column(lag));
        scale_each(values.subspan(lag * series, series), 1, carried);
      }
    });
  }

  void arrange(Index /*equation*/, std::span<const Index> wanted, WorkingSet& set) const override {
    thread_local std::vector<Index> depths;
    depths.assign(shape_.series, 0);
    Index lag = 0;
    for (const Index column : wanted) {
      while (column >= (lag + 1) * shape_.series) {
        ++lag;
      }
      depths[column - lag * shape_.series] = lag + 1;
    }
    set.columns.clear();
    set.blocks.clear();
    for (Index series = 0; series < shape_.series; ++series) {
      if (depths[series] > 0) {
        set.blocks.push_back({series, std::ssize(set.columns), depths[series]});
        for (lag = 0; lag < depths[series]; ++lag) {
          set.columns.push_back(lag * shape_.series + series);
        }
      }
    }
  }

 private:
  /// Takes the shrunk norms of the later lags to those of the groups that start at this lag.
  static void shrink_lag(ConstVectorView values, double threshold, VectorView shrunk,
                         VectorView factors) {
    const Index size = std::ssize(values);
#pragma omp simd
    for (Index index = 0; index < size; ++index) {
      const double norm = std::sqrt(values[index] * values[index] + shrunk[index] * shrunk[index]);
      const double excess = norm > threshold ? norm - threshold : 0;
      shrunk[index] = excess;
      factors[index] = excess / (norm + std::numeric_limits<double>::min());
    }
  }

  [[nodiscard]] std::span<const Tail> tails(Index /*block*/) const override { return tails_; }

  LagShape shape_;
  std::vector<Tail> tails_;
};

}  // namespace

std::unique_ptr<Penalty> make_element_hierarchy(LagShape shape) {
  return std::make_unique<ElementHierarchy>(shape);
}

}  // namespace lagwise::penalized
