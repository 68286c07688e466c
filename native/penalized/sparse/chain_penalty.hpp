#pragma once

#include <string>
#include <vector>

#include "core/single.hpp"
#include "penalized/chain.hpp"
#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// The penalties whose solutions are sparse entry by entry. One equation's regressors fall into
/// chains: each alone for the lasso and its relatives, or one series' lags for hlag-element.
/// A chain adds weight * sum_l |b[l..end]|, or the latent version of that. Immutable.
class ChainPenalty {
 public:
  /// Regressors first, first + stride, ...
  struct Chain {
    Index first;
    Index stride;
    Index length;
    double weight;
  };

  static bool covers(const std::string& name);

  ChainPenalty(const PenaltySpec& spec, const LagShape& shape);

  [[nodiscard]] const std::vector<Chain>& chains() const { return chains_; }
  [[nodiscard]] Index chain_of(Index column) const { return chain_of_[column]; }
  /// Each regressor's chain's weight.
  [[nodiscard]] const Floats& column_weights() const { return column_weights_; }

  /// What the elastic net and any plain ridge add to a diagonal entry of G.
  [[nodiscard]] double ridge(Index column, double level, double level_per_lambda) const {
    return level * elastic_ * (column < autoregressors_ ? 1 : exog_weight_) +
           level_per_lambda * ridge_;
  }

  [[nodiscard]] bool concave() const { return concavity_ != Concavity::none; }

  /// MCP's or SCAD's slope at |b| = size, as a share of its slope `lambda` at zero.
  [[nodiscard]] double relief(double size, double lambda) const;

  /// How many leading entries of a run of zeros would enter the fit under this gradient.
  template <class Gradient>
  [[nodiscard]] Index entering(Index length, const Gradient& gradient, double threshold) const {
    Index depth = 0;
    double excess = 0;
    if (latent_) {
      for (Index index = 0; index < length; ++index) {
        excess += gradient(index) * gradient(index) - threshold * threshold;
        if (excess > 0) {
          depth = index + 1;
          excess = 0;
        }
      }
      return depth;
    }
    for (Index index = length - 1; index >= 0; --index) {
      const double size = std::abs(gradient(index));
      excess =
          std::max(0.0, (excess > 0 ? std::sqrt(size * size + excess * excess) : size) - threshold);
      depth = excess > 0 ? depth + 1 : 0;
    }
    return depth;
  }

  /// Overwrites the leading entries of a chain with their prox. `work` is as long.
  void prox(VectorView values, double threshold, VectorView work) const {
    const Index length = std::ssize(values);
    if (latent_) {
      for_each_group(values, [&](Index first, Index end, double squares, double weight) {
        const double factor = std::max(0.0, 1 - threshold * weight / (std::sqrt(squares) + tiny));
        std::fill(work.begin() + first, work.begin() + end, factor);
      });
    } else {
      double shrunk = std::abs(values[length - 1]);
      for (Index index = length - 1; index >= 0; --index) {
        const double norm = index == length - 1
                                ? shrunk
                                : std::sqrt(values[index] * values[index] + shrunk * shrunk);
        shrunk = std::max(0.0, norm - threshold);
        work[index] = shrunk / (norm + tiny);
      }
      for (Index index = 1; index < length; ++index) {
        work[index] *= work[index - 1];
      }
    }
    for (Index index = 0; index < length; ++index) {
      values[index] *= work[index];
    }
  }

  /// The penalty on a chain's leading entries is the sum of weight * sqrt(squares) over the calls
  /// visit(first, end, squares, weight), times the chain's own weight.
  template <class Visit>
  void for_each_group(ConstVectorView values, const Visit& visit) const {
    const Index length = std::ssize(values);
    const auto square = [&](Index index) { return values[index] * values[index]; };
    if (latent_) {
      return chain::for_each_pool(
          length, square, [](Index) { return 1.0; }, visit);
    }
    double squares = 0;
    for (Index index = length - 1; index >= 0; --index) {
      squares += square(index);
      visit(index, length, squares, 1.0);
    }
  }

  /// The smallest level at which an equation with these cross-products is all zero.
  [[nodiscard]] double vanishing_level(ConstVectorView cross) const;

 private:
  enum class Concavity { none, minimax, clipped };
  static constexpr double tiny = std::numeric_limits<double>::min();

  void add_chain(Chain chain);

  std::vector<Chain> chains_;
  std::vector<Index> chain_of_;
  Floats column_weights_;
  Index autoregressors_;
  bool latent_;
  double elastic_ = 0;
  double ridge_;
  double exog_weight_;
  Concavity concavity_ = Concavity::none;
  double gamma_;
};

}  // namespace lagwise::penalized
