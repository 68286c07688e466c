#pragma once

#include "penalized/sparse/block_descent.hpp"

namespace lagwise::penalized {

/// What is kept of one equation at one candidate from window to window.
struct SparseSolution {
  /// The convex problem's solution, and the screen's pressures there.
  SparseRow convex;
  Floats pressure;
  /// For MCP and SCAD, the stationary point reached from that.
  SparseRow concave;
  SolveReport report;
};

/// Solves one equation through working sets: pack the nonzero regressors and those about to
/// enter, solve that small problem, then screen all the others. One instance per thread.
class EquationSolver {
 public:
  EquationSolver(const Problem& problem, const Screen& screen)
      : problem_(problem), screen_(screen) {}

  /// Call before solving an equation, in each window.
  void choose_equation(Index equation);

  /// Brings a solution over from the last window.
  void carry(double level, SparseSolution& solution) const;

  void solve(const ChainPenalty& penalty, double level, SparseSolution& solution);

 private:
  void solve_convex(double level, bool packed, SparseRow& row, float* pressure,
                    SolveReport& report);
  bool reweight(double level);

  const Problem& problem_;
  const Screen& screen_;
  Index equation_ = 0;
  Screen::Workspace workspace_;
  Floats concave_pressure_;
  WorkingSet set_;
  PackedProblem packed_;
  BlockDescent descent_;
};

}  // namespace lagwise::penalized
