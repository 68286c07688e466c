#pragma once

#include <array>

#include "penalized/dense/correlation.hpp"

namespace lagwise::penalized {

/// Nystrom's model R ~ floor I + U U' of the regressors' correlations. A few common factors are
/// what makes R ill-conditioned, and with them in U, (floor I + D + U U')^-1 is cheap for any
/// diagonal D. With W = (floor I + D)^-1, Woodbury's identity makes it W - W U (I + U'W U)^-1 U'W.
class Preconditioner {
 public:
  static constexpr Index rank = 24;

  /// One equation's W and (I + U'W U)^-1.
  struct Factor {
    Floats weights;
    std::array<float, rank * rank> inverse{};
    /// The `generation` that the inverse belongs to.
    Index generation = 0;
  };

  struct Request {
    /// Its `weights` are zero beyond `width`.
    Factor* factor;
    /// x = W f on entry, and the solution for f on exit; zero beyond `width`.
    float* values;
    Index width;
  };

  /// Moves U towards the leading eigenvectors, by subspace iteration from the last U.
  void refresh(const Job& job, const Correlation& correlation);

  /// Counts the refreshes.
  [[nodiscard]] Index generation() const { return generation_; }
  [[nodiscard]] double floor() const { return floor_; }

  /// tr(G^2) / tr(G) over the leading regressors, which have these norms: the loss's curvature
  /// along Z'e for white noise e, and so roughly along a group's gradient.
  [[nodiscard]] double typical_curvature(ConstVectorView norms) const;

  /// Computes each request's inverse from its weights.
  void factor(const Job& job, std::span<const Request> requests) const;

  void solve(const Job& job, std::span<const Request> requests) const;

 private:
  /// The regressors x rank matrices Q, orthonormal, and U.
  Matrix basis_;
  Matrix loadings_;
  double floor_ = 1;
  Index generation_ = 0;
  PanelMatrix project_;
  PanelMatrix expand_;
  /// Row (a, b), for a >= b, holds the products of U's columns a and b.
  PanelMatrix products_;
};

}  // namespace lagwise::penalized
