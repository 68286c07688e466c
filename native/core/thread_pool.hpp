#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "core/matrix.hpp"

namespace lagwise {

/// One step of a parallel loop. No two running steps share a `seat`, which indexes workspaces.
using LoopBody = std::function<void(Index index, int seat)>;

/// The threads that all native work runs on: whole jobs, and the loops inside them.
/// A job occupies one thread and idle threads join its loops, so any number of
/// concurrent jobs keeps at most `size()` threads busy.
class ThreadPool {
 public:
  /// OpenBLAS has 128 work buffers; this leaves half for synchronous callers.
  static constexpr int max_size = 64;

  /// The process-wide pool: LAGWISE_THREADS threads if that is set, or one per available CPU.
  static ThreadPool& shared();

  explicit ThreadPool(int size);
  /// Raises `stopping()`, drops queued tasks and joins the threads.
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  [[nodiscard]] int size() const { return static_cast<int>(threads_.size()); }
  [[nodiscard]] bool stopping() const { return stopping_.load(std::memory_order_relaxed); }

  /// Queues a task, which must not throw. Tasks start in order.
  void submit(std::function<void()> task);

  /// Runs steps 0..count-1 on the caller and up to `seats - 1` idle threads.
  /// If steps throw, the rest are skipped and the lowest step's exception is rethrown.
  /// A loop inside another loop's step runs on the caller alone, in seat 0.
  void run_loop(Index count, int seats, const LoopBody& body);

 private:
  struct Loop;

  void work();
  bool help(std::unique_lock<std::mutex>& lock);
  void wait_for_work(std::unique_lock<std::mutex>& lock);
  void announce();
  void stop();

  std::mutex mutex_;
  std::condition_variable work_arrived_;
  std::condition_variable helper_left_;
  std::deque<std::function<void()>> tasks_;
  std::vector<Loop*> loops_;
  std::atomic<bool> has_tasks_ = false;
  std::atomic<unsigned> announcements_ = 0;
  std::atomic<bool> stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace lagwise
