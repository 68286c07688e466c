#include <cmath>
#include <numeric>
#include <optional>

#include "penalized/nested_groups.hpp"
#include "penalized/penalties.hpp"

namespace lagwise::penalized {
namespace {

/// The whole equation is one block, lag after lag, with a group from the start of each lag.
/// The own series trades places with the first in every lag, so that the groups which leave
/// it out are tails too.
class EquationHierarchy final : public NestedGroups {
 public:
  EquationHierarchy(LagShape shape, std::optional<double> other_weight)
      : series_(shape.series), own_first_(other_weight.has_value()) {
    const double weight = other_weight.value_or(0);
    for (Index lag = 0; lag < shape.lags; ++lag) {
      // With one series, a lag without its own entry is the next lag's group.
      tails_.push_back({lag * series_, series_ == 1 && lag > 0 ? 1 + weight : 1});
      if (own_first_ && series_ > 1) {
        tails_.push_back({lag * series_ + 1, weight});
      }
    }
    slope_scale_ = std::min(1.0, (1 + weight) / std::sqrt(static_cast<double>(series_)));
  }

  [[nodiscard]] Index dense_step() const override { return series_; }
  [[nodiscard]] double slope_scale() const override { return slope_scale_; }

  void prox(Index equation, VectorView values, double threshold) const override {
    swap_own(equation, values);
    block_prox(0, values, threshold);
    swap_own(equation, values);
  }

  void arrange(Index equation, std::span<const Index> wanted, WorkingSet& set) const override {
    if (wanted.empty()) {
      set = {};
      return;
    }
    const Index last_lag_start = wanted.back() / series_ * series_;
    set.columns.resize(last_lag_start + series_);
    std::iota(set.columns.begin(), set.columns.end(), 0);
    swap_own(equation, std::span(set.columns));
    const bool alone_in_lag = wanted.size() == 1 || wanted[wanted.size() - 2] < last_lag_start;
    if (own_first_ && alone_in_lag && wanted.back() == last_lag_start + equation) {
      set.columns.resize(last_lag_start + 1);
    }
    set.blocks.assign(1, {0, 0, std::ssize(set.columns)});
  }

 private:
  template <class Value>
  void swap_own(Index equation, std::span<Value> values) const {
    for (Index start = 0; own_first_ && start < std::ssize(values); start += series_) {
      std::swap(values[start], values[start + equation]);
    }
  }

  [[nodiscard]] std::span<const Tail> tails(Index /*block*/) const override { return tails_; }

  Index series_;
  bool own_first_;
  std::vector<Tail> tails_;
  double slope_scale_;
};

}  // namespace

std::unique_ptr<Penalty> make_component_hierarchy(LagShape shape) {
  return std::make_unique<EquationHierarchy>(shape, std::nullopt);
}

std::unique_ptr<Penalty> make_own_other_hierarchy(LagShape shape, double other_weight) {
  return std::make_unique<EquationHierarchy>(shape, other_weight);
}

}  // namespace lagwise::penalized
