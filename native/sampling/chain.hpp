#pragma once

#include "sampling/model.hpp"
#include "sampling/random_walk.hpp"

namespace lagwise::sampling {

struct State {
  /// Terms x rows.
  Matrix design;
  /// Terms x series, for each row if coefficients drift and otherwise once.
  std::vector<Matrix> coefficients;
  Matrix steps;
  /// Terms x series: one where selection has the coefficient in its wide prior.
  Matrix indicators;
  std::vector<Index> degrees;
  /// Rows x (noise, factors).
  Matrix variances;
  Vector volatility_steps;

  [[nodiscard]] const Matrix& at(Index row) const {
    return coefficients[coefficients.size() == 1 ? 0 : row];
  }
};

/// A Gibbs sampler. `sweep` is made of the other public steps.
class Chain {
 public:
  Chain(const Problem& problem, Random random);

  void sweep();

  /// Each equation's degree, indicators and coefficients, given the factors.
  void draw_equations();
  void draw_variances();
  /// The data's coefficients at the first row, with the factors integrated out.
  void draw_collapsed();
  void draw_factors();

  /// Copies the problem's data into the design.
  void read_data();
  /// A coefficient's prior variance under the present degree and indicator.
  [[nodiscard]] double prior(Index term, Index equation) const;
  /// An equation's log marginal likelihood at each degree, less that with no coefficients.
  /// Needs `gram`, the lower triangle of the design's cross-products over the noise's variance.
  Vector degree_likelihoods(Index equation, ConstMatrixView gram);
  /// Series x rows: the data less their terms, and with `factors` less those terms too.
  [[nodiscard]] Matrix residuals(bool factors) const;
  /// The Cholesky factor of the covariance of `residuals(false)`.
  Band& factored_covariance();
  /// The factored and bordered posterior of `draw_collapsed`, equation after equation.
  Matrix collapsed_posterior();
  /// Factors the factors' precision as L L', and returns L' times their mean.
  Vector factor_posterior(Band& precision) const;

  State state;

 private:
  [[nodiscard]] double selected_prior(Index term, Index equation) const;
  [[nodiscard]] bool forced(Index term, Index equation) const;
  void gather(Index equation, ConstMatrixView gram, const Vector& priors);
  void draw_equation(Index equation, ConstMatrixView gram);
  void draw_degree(Index equation, Vector likelihoods);
  void draw_hard_indicators(Index equation, ConstMatrixView gram);
  void draw_other_indicators(Index equation);
  void draw_drifting(Index equation);
  void draw_volatility(Index which, ConstVectorView shocks);

  const Problem& problem_;
  Layout layout_;
  Index rows_;
  Random random_;
  Band band_;
  /// The terms of the regression last gathered, and its bordered precision.
  std::vector<Index> chosen_;
  Matrix bordered_;
  Matrix whitened_;
};

}  // namespace lagwise::sampling
