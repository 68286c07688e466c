#pragma once

#include "penalized/sparse/screen.hpp"
#include "penalized/sparse/working_set.hpp"

namespace lagwise::penalized {

/// The leading `length` entries of a chain, from `offset` in the packed vectors.
struct Block {
  Index offset;
  Index length;
  /// The level times the chain's weight.
  double threshold;
};

/// One equation's problem restricted to a working set, copied into contiguous arrays.
/// Vectors and the Gram matrix's columns are padded with zeros to whole cache lines.
struct PackedProblem {
  /// `row` must lie within the set.
  void load(const Problem& problem, const Screen& screen, Index equation, double level,
            WorkingSet& set, const SparseRow& row);

  /// Writes each block up to its last nonzero, and tells the set.
  void store(WorkingSet& set, SparseRow& row) const;

  [[nodiscard]] Index size() const { return std::ssize(columns); }

  const ChainPenalty* penalty = nullptr;
  std::vector<Index> columns;
  /// One for each of the set's chains.
  std::vector<Block> blocks;
  /// How many blocks are of one entry. Their entries come first.
  Index singles = 0;
  /// With any ridge on its diagonal.
  Matrix gram;
  Vector coefficients;
  /// c - G b, kept current by whoever changes the coefficients.
  Vector gradient;
  /// One over the violation that each coordinate may keep.
  Vector strictness;
};

/// A block's entries of a packed vector.
inline VectorView entries(Vector& values, const Block& block) {
  return VectorView(values).subspan(block.offset, block.length);
}

}  // namespace lagwise::penalized
