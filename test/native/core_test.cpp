#include "check.hpp"
#include "core/dense.hpp"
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
