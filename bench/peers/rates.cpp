// One thread's rate in the two hottest loops, beside the machine's own. Prints JSON.
#include <chrono>
#include <cstdio>
#include <numeric>

#include "core/blas.hpp"
#include "core/random.hpp"
#include "penalized/sparse/screen.hpp"

namespace lagwise {
namespace {

/// Billions of units a second, at the best of several runs.
template <class Work>
double rate(double units, int repeats, const Work& work) {
  double best = 0;
  for (int run = 0; run < repeats; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::max(best, units / elapsed.count() / 1e9);
  }
  return best;
}

double dgemm_rate() {
  const Matrix factor(800, 800);
  Matrix result(800, 800);
  return rate(2 * std::pow(800, 3), 10, [&] {
    blas::multiply(factor, blas::Transpose::no, factor, blas::Transpose::no, result);
  });
}

/// The dense solver's product, at the size of 203 series, 4 lags and 160 rows.
double product_rate(const Job& job) {
  PanelMatrix matrix;
  matrix.assign(job, 812, 160, [](Index row, Index column) { return row + column; });
  Floats buffer(12 * 2048, 1);
  std::vector<Operand> operands;
  for (Index index = 0; index < 12; ++index) {
    operands.push_back({&buffer[2048 * index], &buffer[2048 * index + 1024], 812, 160});
  }
  return rate(2.0 * 812 * 160 * 12, 2000, [&] { matrix.multiply(job, operands); });
}

/// The sparse solver's screen over every column of a 4,000 by 4,000 Gram matrix.
double screen_rate(const Job& job) {
  Matrix data(1000, 60);
  Random random(1);
  std::generate_n(data.data(), data.size(), [&] { return random.normal(); });
  const LagDesign design(data, {1000, 4});
  WindowMoments moments(design, {});
  moments.move_to(job, {0, 60});
  penalized::Screen screen(moments);
  screen.update(job);
  penalized::Screen::Workspace workspace;
  screen.choose_equation(0, workspace);
  penalized::SparseRow row{std::vector<Index>(4000), std::vector<double>(4000, 0.01)};
  std::iota(row.columns.begin(), row.columns.end(), 0);
  Floats pressure(4000);
  return rate(4.0 * 4000 * 4000, 20,
              [&] { screen.measure(0, row, 1, workspace, pressure.data()); });
}

/// BLAS reading as many bytes.
double memory_rate() {
  const Matrix matrix(4000, 2000);
  const Vector vector(2000, 1);
  Vector result(4000);
  return rate(8.0 * 4000 * 2000, 20,
              [&] { blas::multiply_vector(matrix, blas::Transpose::no, vector, result); });
}

}  // namespace
}  // namespace lagwise

int main() {
  using namespace lagwise;
  blas::use_one_thread();
  const Job job(1);
  std::printf(
      R"({"single-precision product GFLOP/s": %.1f, "dgemm GFLOP/s": %.1f, "screen GB/s": %.1f, "dgemv GB/s": %.1f})",
      product_rate(job), dgemm_rate(), screen_rate(job), memory_rate());
}
