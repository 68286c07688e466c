#pragma once

#include "estimators/sample.hpp"

namespace lagwise::estimators {

/// Lassos that share their regressors, each minimising RSS / (2 n) + lambda |b|_1.
struct Lassos {
  /// (responses, regressors) x time. The regressors have like norms.
  Matrix data;
  Index responses;
  /// What each lasso explains, as an index into (regressors, responses). A regressor is explained
  /// by the others.
  std::vector<Index> targets;
  /// Follow each lasso by least squares on its support.
  bool refit;
};

struct LassoFits {
  /// regressors x targets
  Matrix coefficients;
  /// Those given, or each row's mu.
  Vector lambdas;
  Index unconverged = 0;
};

LassoFits fit_lassos(Job& job, const Lassos& lassos, ConstVectorView lambdas);

/// Held-out mean squared errors, fold x (lambda, target) with the lambda running fastest.
/// `lambdas` is lambda x target, descending. A path stops, leaving NaN, once its error is clearly
/// rising; if `pooled`, all stop together, on their total error.
Matrix validate_lassos(Job& job, const Lassos& lassos, const std::vector<Index>& folds,
                       ConstMatrixView lambdas, bool pooled);

/// Javanmard and Montanari's rows: for each target j the minimiser of v'Gv / 2 - v_j + mu |v|_1,
/// with G = Z'Z / n. From `start`, mu falls while the problem stays easily solved, or rises until
/// it is.
LassoFits fit_inverse_rows(Job& job, const Lassos& lassos, double start);

}  // namespace lagwise::estimators
