#pragma once

#include "penalized/sparse/packed_problem.hpp"

namespace lagwise::penalized {

/// Newton steps on the nonzero coefficients of a packed problem, where the objective is smooth.
/// They are blind to the scaling and the collinearity that slow first-order methods. A step can
/// set coefficients to zero but never revives one. One instance per thread.
class NewtonStepper {
 public:
  enum class Outcome {
    /// The nonzero coefficients already meet the optimality conditions; nothing moved.
    stationary,
    /// The objective fell.
    moved,
    /// The objective fell until a group reached zero; another step will go further.
    blocked,
    /// No step lowered the objective.
    failed
  };

  Outcome step(const Problem& problem, PackedProblem& packed);

 private:
  void find_support(const PackedProblem& packed);
  [[nodiscard]] bool linearise(const PackedProblem& packed);
  [[nodiscard]] bool find_direction(const Job& job);
  [[nodiscard]] bool try_step(PackedProblem& packed, double length);

  /// Blocks cut after their last nonzero, with offsets into the vectors below.
  std::vector<Block> blocks_;
  /// Where each entry of those vectors lies in the packed problem.
  std::vector<Index> positions_;
  Vector values_;
  Vector residual_;
  Vector direction_;
  Vector trial_;
  Matrix hessian_;
  Matrix factor_;
  /// Indexed like the packed problem.
  Vector move_;
  Vector gradient_change_;
};

}  // namespace lagwise::penalized
