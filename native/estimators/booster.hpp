#pragma once

#include "estimators/sample.hpp"

namespace lagwise::estimators {

struct BoostOptions {
  Index responses;
  /// Each run of this many regressors is one candidate.
  Index group_size;
  /// A step changes one equation, and not all. Needs groups of one.
  bool componentwise;
  double rate;
  Index steps;
};

/// Huang's least-squares boosting, one step at a time, with what its standard errors need.
///
/// Each group's columns are made orthonormal, so that its regression is its rows of Z'R and its
/// gain their squared norm. Given the selections the estimate is A Y; the rows of A are kept for
/// the groups selected, in min(rows, regressors) coordinates.
class Booster {
 public:
  struct Step {
    Index group;
    /// The first equation changed: all are, unless componentwise.
    Index equation;
    /// equations changed x group size: the change, for the orthonormal and for the given columns.
    Matrix orthonormal;
    Matrix increments;
  };

  /// The moments' data must be loaded.
  Booster(const Job& job, const WindowMoments& moments, const BoostOptions& options);

  /// False if no gain is left, or no degree of freedom.
  [[nodiscard]] bool advance();

  [[nodiscard]] const Step& last() const { return step_; }
  /// The trace of an equation's hat matrix.
  [[nodiscard]] double degrees(Index equation) const { return smoother(equation).degrees; }
  /// Each equation's residual sum of squares.
  [[nodiscard]] ConstVectorView squares() const { return squares_; }
  /// The groups that an equation has selected.
  [[nodiscard]] const std::vector<Index>& selected(Index equation) const {
    return smoother(equation).groups;
  }
  /// equations x regressors: a coefficient's variance over that of its equation's errors.
  [[nodiscard]] double variance_factor(Index equation, Index regressor) const {
    return factors_(options_.componentwise ? equation : 0, regressor);
  }

 private:
  struct Smoother {
    std::vector<Index> groups;
    /// A', coordinates x (group size) for each of `groups` in turn.
    Vector rows;
    double degrees = 0;
  };

  [[nodiscard]] const Smoother& smoother(Index equation) const {
    return smoothers_[options_.componentwise ? equation : 0];
  }
  void orthonormalize(Index group);
  void rank_equation(Index equation);
  [[nodiscard]] double choose();
  const Matrix& gram_columns(Index group);
  [[nodiscard]] bool smooth(const Matrix& gram);

  const Job& job_;
  BoostOptions options_;
  Index rows_;
  /// The orthonormal columns are Z_J T_J, and `transforms_` holds each T_J side by side.
  Matrix basis_;
  Matrix transforms_;
  /// R'Z, equations x regressors.
  Matrix cross_;
  /// Z'Z_J, formed when group J is first selected.
  std::vector<Matrix> gram_;
  Vector squares_;
  double least_gain_ = 0;
  /// If componentwise, each equation's best regressor.
  std::vector<Index> best_;
  std::vector<Smoother> smoothers_;
  Matrix factors_;
  Step step_;
};

}  // namespace lagwise::estimators
