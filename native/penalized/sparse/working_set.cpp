#include "penalized/sparse/working_set.hpp"

#include <bit>
#include <cstdint>
#include <cstring>

namespace lagwise::penalized {
namespace {

constexpr Index least_growth = 16;

void flag_larger(const float* values, float factor, const float* limits, Index size,
                 unsigned char* flags) {
#pragma omp simd
  for (Index index = 0; index < size; ++index) {
    flags[index] = std::abs(values[index]) > factor * limits[index] ? 1 : 0;
  }
}

/// Calls visit(index) for each byte that is one, testing eight at a time.
template <class Visit>
void for_each_flag(const std::vector<unsigned char>& flags, const Visit& visit) {
  static_assert(std::endian::native == std::endian::little);
  for (Index start = 0; start < std::ssize(flags); start += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, &flags[start], 8);
    for (; word != 0; word &= word - 1) {
      visit(start + std::countr_zero(word) / 8);
    }
  }
}

}  // namespace

void WorkingSet::start(const ChainPenalty& penalty, const SparseRow& row) {
  for (const Index chain : chains_) {
    members_[chain] = {};
  }
  penalty_ = &penalty;
  members_.resize(penalty.chains().size());
  examined_.resize(penalty.chains().size());
  suspects_.resize(padded_floats(std::ssize(penalty.column_weights())));
  chains_.clear();
  for (const Index column : row.columns) {
    Member& member = members_[penalty.chain_of(column)];
    if (member.depth == 0) {
      chains_.push_back(penalty.chain_of(column));
    }
    member.nonzero = ++member.depth;
  }
}

/// A run of zeros can enter only if one of its pressures exceeds the chain's weight.
void WorkingSet::find_entries(const float* pressure, double share) {
  const Floats& weights = penalty_->column_weights();
  simd::dispatch([&] {
    flag_larger(pressure, static_cast<float>(share), weights.data(), std::ssize(weights),
                suspects_.data());
  });
  entries_.clear();
  ++searches_;
  for_each_flag(suspects_, [&](Index column) {
    const Index id = penalty_->chain_of(column);
    const Member& member = members_[id];
    const ChainPenalty::Chain& chain = penalty_->chains()[id];
    if (column < chain.first + member.depth * chain.stride || examined_[id] == searches_) {
      return;
    }
    examined_[id] = searches_;
    const float* tail = pressure + chain.first + member.nonzero * chain.stride;
    const auto gradient = [&](Index index) -> double { return tail[index * chain.stride]; };
    const Index depth = member.nonzero + penalty_->entering(chain.length - member.nonzero, gradient,
                                                            share * chain.weight);
    if (depth > member.depth) {
      entries_.push_back({id, depth, std::abs(pressure[column]) / weights[column]});
    }
  });
}

bool WorkingSet::excludes_any(const float* pressure, double share) {
  find_entries(pressure, share);
  return !entries_.empty();
}

bool WorkingSet::admit(const float* pressure, double share) {
  find_entries(pressure, share);
  const Index growth = std::max(least_growth, std::ssize(chains_));
  if (std::ssize(entries_) > growth) {
    std::nth_element(
        entries_.begin(), entries_.begin() + growth, entries_.end(),
        [](const Entry& left, const Entry& right) { return left.strength > right.strength; });
    entries_.resize(growth);
  }
  added_.clear();
  for (const Entry& entry : entries_) {
    if (members_[entry.chain].depth == 0) {
      added_.push_back(entry.chain);
    }
    members_[entry.chain].depth = entry.depth;
  }
  std::sort(added_.begin(), added_.end());
  merged_.resize(chains_.size() + added_.size());
  std::merge(chains_.begin(), chains_.end(), added_.begin(), added_.end(), merged_.begin());
  chains_.swap(merged_);
  return !entries_.empty();
}

}  // namespace lagwise::penalized
