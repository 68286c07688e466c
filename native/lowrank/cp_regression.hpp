#pragma once

#include "lowrank/reduced_rank.hpp"
#include "tensor/cp.hpp"

namespace lagwise::lowrank {

struct CpCandidate {
  Index rank = 1;
  /// The most nonzero entries in a loading of each mode.
  tensor::Shape limits;
  /// The loss is the mean squared error norm, plus this times the squared coefficients.
  double ridge = 0;
};

/// Y_t = sum_r weight_r a_r (c_r' X_t) + E_t, with a_r and c_r outer products.
struct CpRequest {
  /// Each has a tensor per column, centred.
  Matrix responses;
  Matrix predictors;
  /// The response's modes and then the predictor's.
  tensor::Shape shape;
  Index response_modes = 1;
  /// Unless empty, a dense coefficient tensor whose decomposition is the first start.
  Vector pilot;
  std::vector<CpCandidate> candidates;
  Index starts = 1;
  std::uint64_t seed = 0;
  StopRule stop;
};

struct CpFit {
  tensor::Cp components;
  double loss = 0;
  Progress progress;
};

/// Li and Zheng's alternating algorithm, for each candidate. Every start is run loosely, and the
/// best of them until a sweep lowers the loss by less than the tolerance, relatively.
std::vector<CpFit> cp_regression(Job& job, const CpRequest& request);

}  // namespace lagwise::lowrank
