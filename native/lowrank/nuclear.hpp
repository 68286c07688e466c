#pragma once

#include "core/job.hpp"
#include "lowrank/reduced_rank.hpp"

namespace lagwise::lowrank {

struct NuclearRequest {
  Index lags = 0;
  bool centre = false;
  /// Also penalise the unfolding whose rows are the predictor series.
  bool both_modes = false;
  Vector lambdas;
  StopRule stop;
};

/// [A_1 ... A_P] = left right', where `left` is orthonormal and may have no columns.
struct NuclearFit {
  Matrix left;
  Matrix right;
  Progress progress;
};

/// For each lambda, minimises RSS / n + lambda |[A_1 ... A_P]|_* by ADMM, until both residuals are
/// below the tolerance relative to their iterates. data: series x time.
std::vector<NuclearFit> nuclear_path(Job& job, ConstMatrixView data, const NuclearRequest& request);

}  // namespace lagwise::lowrank
