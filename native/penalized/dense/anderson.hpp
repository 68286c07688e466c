#pragma once

#include <array>

#include "core/single.hpp"

namespace lagwise::penalized {

/// Anderson's acceleration of b <- b + d(b): the step that the last few secants suggest.
/// Call `observe`, add up the `Sums` of all parts of the vector, and call `step` on each part.
class Anderson {
 public:
  static constexpr int depth = 3;

  /// The Gram matrix of the changes in d, and then their products with d.
  using Sums = std::array<double, depth*(depth + 1)>;

  void restart(Index size);

  /// Takes the newest d.
  void observe(const float* direction);
  [[nodiscard]] const Sums& sums() const { return sums_; }

  /// The accelerated step. The caller may alter it, and must then take it.
  [[nodiscard]] float* step(const Sums& total);

 private:
  [[nodiscard]] float* vector(Index index) { return &storage_[index * size_]; }
  [[nodiscard]] float* last_direction() { return vector(0); }
  [[nodiscard]] float* last_step() { return vector(1); }
  /// A change in d, and the change in b + d that came with it.
  [[nodiscard]] float* change(Index slot) { return vector(2 + slot); }
  [[nodiscard]] float* move(Index slot) { return vector(2 + depth + slot); }
  [[nodiscard]] Index filled() const { return std::min<Index>(observed_ - 1, depth); }

  Index size_ = 0;
  Index observed_ = 0;
  Floats storage_;
  Sums sums_{};
};

}  // namespace lagwise::penalized
