#pragma once

#include "penalized/optimality.hpp"
#include "penalized/problem.hpp"

namespace lagwise::penalized {

/// One equation's problem restricted to a working set, copied into contiguous arrays.
/// Vectors and the Gram matrix's columns are padded with zeros to whole cache lines.
struct PackedProblem {
  /// Packs the columns of `set`, which the caller has arranged.
  void load(const Problem& problem, const Allowance& allowance, ConstVectorView all_coefficients,
            ConstVectorView all_gradient);

  [[nodiscard]] Index size() const { return std::ssize(set.columns); }

  WorkingSet set;
  double level = 0;
  Matrix gram;
  Vector coefficients;
  /// c - G b, kept current by whoever changes the coefficients.
  Vector gradient;
  /// One over each coordinate's allowance.
  Vector strictness;
};

/// A block's entries of a packed vector.
inline VectorView entries(Vector& values, const Block& block) {
  return VectorView(values).subspan(block.offset, block.length);
}

}  // namespace lagwise::penalized
