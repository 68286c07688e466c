#pragma once

#include "core/single.hpp"
#include "penalized/dense/segment_penalty.hpp"

namespace lagwise::penalized {

/// Exact directions under a joint penalty, for windows with fewer rows than regressors.
///
/// With W = (floor I + D)^-1 and unit regressors Z, (floor I + D + Z'Z)^-1 = W - W Z'K^-1 Z W for
/// the rows x rows matrix K = I + Z W Z'. All equations have the same W but for a few exceptions:
/// their own lags, and the entries that a lasso term zeroes. So one factor L of K serves them all,
/// through H = L^-1 Z, and each corrects for its exceptions by Woodbury's identity.
class SharedRidge {
 public:
  struct Request {
    const float* weights;
    std::span<const Index> exceptions;
    /// x = W f on entry, and the solution for f on exit; zero beyond `width`.
    float* values;
    Index width;
  };

  /// Whether a solve that took this many preconditioned iterations would be faster this way.
  [[nodiscard]] static bool pays(const WindowMoments& moments, Index iterations);

  /// What correcting for so many exceptions costs, over an equation's part in an iteration.
  [[nodiscard]] static double correction_cost(const WindowMoments& moments, Index exceptions);

  /// Bounds the condition number, so that single precision is enough.
  [[nodiscard]] double floor() const { return 4e-6 * static_cast<double>(weights_.size()); }

  /// Forgets the factor, as a new window or level must.
  void reset(const WindowMoments& moments);

  /// Finds the shared W from the segments' squares, for a prox of this level and curvature.
  void weigh(const WindowMoments& moments, const SegmentPenalty& penalty, ConstVectorView squares,
             double level, double curvature);

  /// Lists where an equation's weights differ from the shared ones.
  void find_exceptions(const float* weights, std::vector<Index>& exceptions) const;

  /// Factors K, unless W is near the one last factored. Needs the moments' data.
  void factor(const Job& job, const WindowMoments& moments);

  void solve(const Job& job, std::span<const Request> requests) const;

 private:
  void correct(const Request& request, float* projected) const;

  Floats weights_;
  Floats factored_;
  Matrix whitened_;
  /// H and H'.
  PanelMatrix project_;
  PanelMatrix expand_;
};

}  // namespace lagwise::penalized
