#pragma once

#include <algorithm>
#include <atomic>

#include "core/error.hpp"
#include "core/thread_pool.hpp"

namespace lagwise {

/// A kernel's link to its caller: threads, cancellation and progress. Every member is thread-safe.
///
/// For the same bits at any thread count, split work by the problem's shape alone, and let each
/// step write only its own results.
class Job {
 public:
  /// Uses at most `threads` of the pool's threads.
  explicit Job(int threads = 1, ThreadPool& pool = ThreadPool::shared())
      : pool_(pool), threads_(std::clamp(threads, 1, pool.size())) {}

  /// The number of seats in this job's loops.
  [[nodiscard]] int threads() const { return threads_; }

  void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

  /// Throws ABORTED once cancelled. Kernels call it at least every few tens of milliseconds.
  void checkpoint() const {
    if (cancelled_.load(std::memory_order_relaxed) || pool_.stopping()) {
      throw Error("ABORTED", "The job was aborted.");
    }
  }

  /// Runs `body` for 0..count-1 across threads, with a checkpoint before each step.
  void parallel_for(Index count, const LoopBody& body) const {
    pool_.run_loop(count, threads_, [&](Index index, int seat) {
      checkpoint();
      body(index, seat);
    });
  }

  /// Runs `body(first, size)` over consecutive chunks that cover 0..count-1.
  template <class Body>
  void parallel_chunks(Index count, Index chunk, const Body& body) const {
    parallel_for((count + chunk - 1) / chunk, [&](Index index, int /*seat*/) {
      body(index * chunk, std::min(chunk, count - index * chunk));
    });
  }

  void set_total(Index units) { total_ = units; }
  void advance(Index units = 1) const { done_ += units; }
  [[nodiscard]] Index total() const { return total_; }
  [[nodiscard]] Index done() const { return done_; }

 private:
  ThreadPool& pool_;
  int threads_;
  std::atomic<bool> cancelled_ = false;
  mutable std::atomic<Index> done_ = 0;
  std::atomic<Index> total_ = 1;
};

}  // namespace lagwise
