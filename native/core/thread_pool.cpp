#include "core/thread_pool.hpp"

#include <chrono>
#include <cstdlib>
#include <exception>

#include "core/blas.hpp"
#include "core/machine.hpp"

namespace lagwise {
namespace {

thread_local bool inside_loop = false;

/// Rolling jobs open a loop every few hundred microseconds, about the cost of a sleep and a
/// wake-up, so a thread polls for that long before it blocks.
template <class Condition>
void spin_until(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!condition() && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::yield();
  }
}

int default_size() {
  const char* setting = std::getenv("LAGWISE_THREADS");
  const long requested = setting == nullptr ? 0 : std::strtol(setting, nullptr, 10);
  return static_cast<int>(
      std::min<long>(requested > 0 ? requested : available_cpus(), ThreadPool::max_size));
}

}  // namespace

struct ThreadPool::Loop {
  Loop(const LoopBody& step, Index steps, int seats) : body(step), count(steps) {
    for (int seat = seats - 1; seat > 0; --seat) {
      free_seats.push_back(seat);
    }
  }

  /// Runs the next step; false when none is left.
  bool step(int seat) {
    const Index index = next.fetch_add(1, std::memory_order_relaxed);
    if (index >= count) {
      return false;
    }
    inside_loop = true;
    try {
      body(index, seat);
    } catch (...) {
      next.store(count, std::memory_order_relaxed);
      const std::lock_guard lock(failure_mutex);
      if (!failure || index < failed_index) {
        failure = std::current_exception();
        failed_index = index;
      }
    }
    inside_loop = false;
    return true;
  }

  const LoopBody& body;
  Index count;
  std::vector<int> free_seats;
  std::atomic<Index> next = 0;
  std::atomic<int> helpers = 0;
  std::mutex failure_mutex;
  std::exception_ptr failure;
  Index failed_index = 0;
};

ThreadPool& ThreadPool::shared() {
  // Destroyed at exit or unload, before OpenBLAS frees the buffers that a job may be using.
  static ThreadPool pool(default_size());
  return pool;
}

ThreadPool::ThreadPool(int size) {
  blas::use_one_thread();
  try {
    for (int index = 0; index < size; ++index) {
      threads_.emplace_back([this] { work(); });
    }
  } catch (...) {
    stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    announce();
  }
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void ThreadPool::announce() {
  ++announcements_;
  work_arrived_.notify_all();
}

void ThreadPool::submit(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  has_tasks_ = true;
  announce();
}

void ThreadPool::run_loop(Index count, int seats, const LoopBody& body) {
  if (seats <= 1 || count <= 1 || inside_loop) {
    for (Index index = 0; index < count; ++index) {
      body(index, 0);
    }
    return;
  }
  Loop loop(body, count, seats);
  std::unique_lock lock(mutex_);
  loops_.push_back(&loop);
  announce();
  lock.unlock();

  while (loop.step(0)) {
  }
  spin_until([&] { return loop.helpers == 0; });

  lock.lock();
  std::erase(loops_, &loop);
  helper_left_.wait(lock, [&] { return loop.helpers == 0; });
  if (loop.failure) {
    std::rethrow_exception(loop.failure);
  }
}

void ThreadPool::work() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (!tasks_.empty()) {
      std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      has_tasks_ = !tasks_.empty();
      lock.unlock();
      task();
      task = nullptr;
      lock.lock();
    } else if (!help(lock)) {
      wait_for_work(lock);
    }
  }
}

/// Joins a loop that has steps and a seat left, until it ends or a queued task needs the thread.
bool ThreadPool::help(std::unique_lock<std::mutex>& lock) {
  const auto open = std::find_if(loops_.begin(), loops_.end(), [](const Loop* loop) {
    return !loop->free_seats.empty() && loop->next < loop->count;
  });
  if (open == loops_.end()) {
    return false;
  }
  Loop& loop = **open;
  const int seat = loop.free_seats.back();
  loop.free_seats.pop_back();
  ++loop.helpers;
  lock.unlock();
  while (!has_tasks_ && loop.step(seat)) {
  }
  lock.lock();
  loop.free_seats.push_back(seat);
  --loop.helpers;
  helper_left_.notify_all();
  return true;
}

void ThreadPool::wait_for_work(std::unique_lock<std::mutex>& lock) {
  const unsigned seen = announcements_;
  const auto announced = [&] { return announcements_ != seen; };
  lock.unlock();
  spin_until(announced);
  lock.lock();
  work_arrived_.wait(lock, announced);
}

}  // namespace lagwise
