#pragma once

#include "penalized/row.hpp"
#include "penalized/sparse/chain_penalty.hpp"

namespace lagwise::penalized {

/// The regressors that one equation's solve may make nonzero: the leading part of some chains.
/// It only grows during a solve, which therefore ends. One instance per thread.
class WorkingSet {
 public:
  struct Member {
    /// Entries in the set; the first `nonzero` of them are in the fit.
    Index depth = 0;
    Index nonzero = 0;
    /// Multiplies the chain's weight.
    double relief = 1;
  };

  /// Starts from a row that lists each chain's nonzero leading part.
  void start(const ChainPenalty& penalty, const SparseRow& row);

  /// Adds the regressors that would enter if the level were `share` of what it is; true if any.
  /// From a cold start nearly all look useful, so the set at most doubles.
  bool admit(const float* pressure, double share);

  /// Whether `admit` would add any.
  [[nodiscard]] bool excludes_any(const float* pressure, double share);

  /// The chains in the set, in ascending order.
  [[nodiscard]] const std::vector<Index>& chains() const { return chains_; }
  [[nodiscard]] Member& member(Index chain) { return members_[chain]; }

 private:
  struct Entry {
    Index chain;
    Index depth;
    float strength;
  };

  void find_entries(const float* pressure, double share);

  const ChainPenalty* penalty_ = nullptr;
  std::vector<Member> members_;
  std::vector<Index> chains_;
  std::vector<Entry> entries_;
  std::vector<Index> added_;
  std::vector<Index> merged_;
  std::vector<unsigned char> suspects_;
  /// For each chain, the last search that examined it.
  std::vector<Index> examined_;
  Index searches_ = 0;
};

}  // namespace lagwise::penalized
