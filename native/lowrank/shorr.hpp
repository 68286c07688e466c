#pragma once

#include "core/job.hpp"
#include "lowrank/reduced_rank.hpp"
#include "tensor/tensor.hpp"

namespace lagwise::lowrank {

/// `joint` times the product of the loadings' l1 norms, plus separate[i] |U_i|_1.
struct LoadingPenalty {
  double joint = 0;
  /// Whether the lag loadings are in the product.
  bool on_lags = true;
  Vector separate;
};

struct ShorrRequest {
  bool centre = false;
  double ridge = 0;
  std::vector<LoadingPenalty> penalties;
  /// Series x series x lags, each in HOSVD form.
  std::vector<tensor::Tucker> starts;
  StopRule stop;
};

struct ShorrFit {
  /// The loadings hold exact zeros.
  tensor::Tucker weights;
  /// RSS / n, with any ridge; and that plus the penalty.
  double loss = 0;
  double objective = 0;
  /// The largest departure from orthonormal loadings and an all-orthogonal core.
  double violation = 0;
  Progress progress;
};

/// Sparse higher-order reduced-rank regression (Wang, Zheng, Lian and Li), by ADMM: for each
/// penalty, the lowest objective over the starts. data: series x time.
std::vector<ShorrFit> shorr_path(Job& job, ConstMatrixView data, const ShorrRequest& request);

}  // namespace lagwise::lowrank
