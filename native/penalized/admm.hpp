#pragma once

#include "penalized/problem.hpp"
#include "penalized/ridge_system.hpp"

namespace lagwise::penalized {

/// An equation that is left to ADMM.
struct DenseEquation {
  Index equation;
  /// The leading regressors that may be nonzero; zero once the equation is solved.
  Index width;
};

/// Over-relaxed ADMM on a batch of equations that share a ridge system, so that each iteration
/// is one matrix product. With v a subgradient of level * P at b:
///
///   x = b + (G + rho I)^-1 (c - G b - v),  u = b + a (x - b) + v / rho,
///   b' = prox(u, level / rho),             v' = rho (u - b').
///
/// One instance per thread.
class Admm {
 public:
  /// Iterates until each equation is optimal, needs more regressors than the system has, or has
  /// had `budget` iterations. Leaves its coefficients, gradient, subgradient and width current.
  void run(const Problem& problem, const RidgeSystem& system, Index budget, Solution& solution,
           MatrixView subgradients, std::span<DenseEquation> batch);

 private:
  /// An unfinished equation. Slot i owns column i of the matrices below.
  struct Slot {
    DenseEquation* entry;
    /// How far the estimated violation has been seen to understate the true one.
    double caution;
    double estimate;
  };

  void iterate(const Problem& problem, const RidgeSystem& system, Solution& solution,
               MatrixView subgradients);
  void check(const Problem& problem, Index width, Solution& solution, ConstMatrixView subgradients,
             bool last_chance);

  std::vector<Slot> slots_;
  std::vector<Index> checked_;
  Matrix right_sides_;
  Matrix solved_;
  Matrix gradients_;
  Vector violations_;
};

/// One past the last nonzero value, rounded up to a multiple of `step`.
Index leading_width(ConstVectorView values, Index step);

}  // namespace lagwise::penalized
