#pragma once

#include <vector>

#include "core/matrix.hpp"
#include "regression/lag_design.hpp"

namespace lagwise {

/// Means and sums of squares of lagged series over a moving range of times, by Welford's method.
/// Without `centre` the means stay zero.
class RunningSpread {
 public:
  RunningSpread(const LagDesign& design, std::vector<Regressor> variables, bool centre);

  /// Starts again from times first..end-1, without `skip`. A constant variable's deviations are
  /// exactly zero.
  void reset(Index first, Index end, Index skip = -1);

  /// Adds (sign 1) or removes (sign -1) a time. Writes its deviations d from the old means and
  /// returns the w for which cross-products change by w d d'.
  double update(Index time, int sign, VectorView deviations);

  /// True once removals have cancelled so much of a sum of squares that it needs a reset.
  [[nodiscard]] bool degraded() const;

  /// A variable's values at times first..end-1.
  [[nodiscard]] ConstVectorView values(Index variable, Index first, Index end) const;

  [[nodiscard]] Index size() const { return std::ssize(variables_); }
  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] ConstVectorView means() const { return means_; }
  [[nodiscard]] ConstVectorView squares() const { return squares_; }

 private:
  const LagDesign& design_;
  std::vector<Regressor> variables_;
  bool centre_;
  Index count_ = 0;
  Vector means_;
  Vector squares_;
  Vector peak_squares_;
};

}  // namespace lagwise
