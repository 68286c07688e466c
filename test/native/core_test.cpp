#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <future>

#include "check.hpp"
#include "core/dense.hpp"
#include "core/machine.hpp"
#include "core/memory.hpp"
#include "core/random.hpp"

namespace lagwise::test {
namespace {

const Case every_step("a loop runs every step once", [] {
  ThreadPool pool(4);
  const Job job(4, pool);
  for (int round = 0; round < 200; ++round) {
    std::vector<int> visits(97);
    job.parallel_for(97, [&](Index index, int /*seat*/) { ++visits[index]; });
    check(std::count(visits.begin(), visits.end(), 1) == 97, "each step ran once");
  }
});

const Case lowest_error("a loop rethrows its lowest step's error", [] {
  ThreadPool pool(4);
  check_throws("STEP_3", [&] {
    Job(4, pool).parallel_for(64, [](Index index, int /*seat*/) {
      if (index >= 3) {
        throw Error(index == 3 ? "STEP_3" : "LATER", "");
      }
    });
  });
});

const Case cancelled("a cancelled job stops at its next step", [] {
  ThreadPool pool(2);
  Job job(2, pool);
  check_throws("ABORTED", [&] { job.parallel_for(1000, [&](Index, int) { job.cancel(); }); });
});

const Case oversized("a matrix too large for memory is refused", [] {
  check_throws("OUT_OF_MEMORY", [] { return Matrix(Index{1} << 30, Index{1} << 30); });
});

const Case limited("a chosen memory limit refuses what the machine would grant", [] {
  const double original = memory_limit();
  set_memory_limit(1e6);
  set_memory_limit(1e9, true);
  check_throws("OUT_OF_MEMORY", [] { return Matrix(1000, 1000); });
  set_memory_limit(original);
  check(Matrix(1000, 1000).size() == 1'000'000, "the matrix is granted again");
});

const Case crowded("many jobs with loops keep no more threads busy than the pool has", [] {
  std::atomic<int> busy = 0;
  std::atomic<int> excess = 0;
  std::vector<std::promise<void>> finished(50);
  ThreadPool pool(3);
  for (std::promise<void>& promise : finished) {
    pool.submit([&] {
      Job(3, pool).parallel_for(40, [&](Index, int) {
        excess += ++busy > 3 ? 1 : 0;
        std::this_thread::yield();
        --busy;
      });
      promise.set_value();
    });
  }
  for (std::promise<void>& promise : finished) {
    promise.get_future().wait();
  }
  check(excess == 0, "at most three steps ran at once");
});

const Case shutdown("destroying the pool stops a job that would never end", [] {
  std::promise<void> started;
  std::string code;
  {
    ThreadPool pool(2);
    pool.submit([&] {
      started.set_value();
      try {
        Job(2, pool).parallel_for(Index{1} << 60, [](Index, int) {});
      } catch (const Error& error) {
        code = error.code();
      }
    });
    started.get_future().wait();
  }
  check(code == "ABORTED", "the job was aborted");
});

const Case quota("the tightest limits of a control group and its ancestors apply", [] {
  const auto folder =
      std::filesystem::temp_directory_path() / ("lagwise-" + std::to_string(getpid()));
  std::filesystem::create_directories(folder / "outer/inner");
  std::ofstream(folder / "membership") << "0::/outer/inner\n";
  std::ofstream(folder / "outer/cpu.max") << "50000 100000\n";
  std::ofstream(folder / "outer/inner/cpu.max") << "max 100000\n";
  std::ofstream(folder / "outer/inner/memory.max") << "3000000\n";
  const ControlGroupPaths paths{folder / "membership", folder};
  const int cpus = available_cpus(paths);
  const double bytes = available_bytes(paths);
  std::filesystem::remove_all(folder);
  check(cpus == 1, "half a CPU gives one thread");
  check(bytes == 3e6, "the group's memory is the limit");
});

const Case inverse("a tiled inverse undoes a tiled Gram matrix", [] {
  ThreadPool pool(3);
  const Job job(3, pool);
  const Index size = 530;
  Matrix factor(size, 2 * size);
  Random random(1, 0);
  std::generate_n(factor.data(), factor.size(), [&] { return random.normal(); });
  Matrix gram(size, size);
  dense::gram(job, factor, blas::Transpose::no, gram);
  Matrix inverted = gram;
  check(dense::invert_positive_definite(job, inverted), "the Gram matrix is definite");
  Matrix product(size, size);
  dense::multiply(job, gram, blas::Transpose::no, inverted, blas::Transpose::no, product);
  for (Index row = 0; row < size; ++row) {
    for (Index column = 0; column < size; ++column) {
      check_close(product(row, column), row == column ? 1 : 0, 1e-10);
    }
  }
});

}  // namespace
}  // namespace lagwise::test
