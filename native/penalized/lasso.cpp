#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "penalized/nested_groups.hpp"
#include "penalized/penalties.hpp"

namespace lagwise::penalized {
namespace {

/// Each regressor is a block, with one group of one.
class Lasso final : public NestedGroups {
 public:
  void prox(Index /*equation*/, VectorView values, double threshold) const override {
    simd::dispatch([&] {
      const Index size = std::ssize(values);
#pragma omp simd
      for (Index index = 0; index < size; ++index) {
        values[index] = soft_threshold(values[index], threshold);
      }
    });
  }

  void arrange(Index /*equation*/, std::span<const Index> wanted, WorkingSet& set) const override {
    set.columns.assign(wanted.begin(), wanted.end());
    set.blocks.resize(wanted.size());
    for (Index index = 0; index < std::ssize(wanted); ++index) {
      set.blocks[index] = {wanted[index], index, 1};
    }
  }

 private:
  [[nodiscard]] std::span<const Tail> tails(Index /*block*/) const override { return {&only_, 1}; }

  Tail only_{0, 1};
};

}  // namespace

std::unique_ptr<Penalty> make_lasso() { return std::make_unique<Lasso>(); }

}  // namespace lagwise::penalized
