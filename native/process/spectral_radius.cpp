#include "process/spectral_radius.hpp"

#include <cmath>
#include <optional>

#include "core/blas.hpp"
#include "core/random.hpp"
#include "core/vector_ops.hpp"
#include "process/sparse_equations.hpp"

namespace lagwise {
namespace {

using blas::Transpose;

constexpr Index largest_direct_order = 96;
constexpr Index largest_basis = 120;
constexpr int most_restarts = 6;

/// Drops trailing lags that are all zero: they add only zero eigenvalues.
ConstMatrixView without_empty_lags(ConstMatrixView coefficients) {
  const Index series = coefficients.columns();
  Index used = 0;
  for (Index equation = 0; equation < series; ++equation) {
    for (Index row = coefficients.rows(); row > used; --row) {
      used = coefficients(row - 1, equation) != 0 ? row : used;
    }
  }
  return coefficients.block(0, 0, (used + series - 1) / series * series, series);
}

Index dominant(const std::vector<std::complex<double>>& values) {
  const auto smaller = [](auto left, auto right) { return std::abs(left) < std::abs(right); };
  return std::max_element(values.begin(), values.end(), smaller) - values.begin();
}

double direct_radius(ConstMatrixView coefficients) {
  const Index order = coefficients.rows();
  const Index series = coefficients.columns();
  Matrix transposed_companion(order, order);
  copy(coefficients, transposed_companion.view().column_range(0, series));
  for (Index index = series; index < order; ++index) {
    transposed_companion(index - series, index) = 1;
  }
  const auto values = blas::eigenvalues(transposed_companion);
  return std::abs(values[dominant(values)]);
}

/// Arnoldi's method on F^power, F the companion matrix. The power separates the leading moduli.
class Arnoldi {
 public:
  Arnoldi(const Job& job, ConstMatrixView coefficients)
      : job_(job),
        coefficients_(coefficients),
        basis_(coefficients.rows(), largest_basis + 1),
        head_(coefficients.columns()) {
    if (SparseEquations::suits(coefficients)) {
      sparse_.emplace(coefficients, [](Index row) { return row; });
    }
  }

  double radius() {
    const VectorView start = basis_.column(0);
    Random random(1);
    std::generate(start.begin(), start.end(), [&] { return random.normal(); });
    // The first 2p steps let the shift's zero eigenvalues die out.
    Index power = std::max<Index>(8, 2 * coefficients_.rows() / coefficients_.columns());
    for (int restart = 0; restart < most_restarts; ++restart, power *= 2) {
      // Each run starts from the last one's vector, moved on by the power method.
      for (Index step = 0; step < 4 * power; ++step) {
        advance(start, 1);
        growth_ = std::sqrt(sum_of_squares(start));
        if (growth_ == 0) {
          return 0;
        }
        scale(start, 1 / growth_);
      }
      if (run(power)) {
        break;
      }
    }
    return estimate_;
  }

 private:
  /// state = F state / divisor
  void advance(VectorView state, double divisor) {
    job_.checkpoint();
    if (sparse_) {
      std::fill(head_.begin(), head_.end(), 0);
      sparse_->add(state.data(), head_);
    } else {
      job_.parallel_chunks(std::ssize(head_), 128, [&](Index first, Index count) {
        blas::multiply_vector(coefficients_.column_range(first, count), Transpose::yes, state,
                              VectorView(head_).subspan(first, count));
      });
    }
    std::copy_backward(state.begin(), state.end() - std::ssize(head_), state.end());
    std::copy(head_.begin(), head_.end(), state.begin());
    scale(state, 1 / divisor);
  }

  /// Builds a basis for (F / growth)^power; true once the dominant Ritz pair has converged.
  bool run(Index power) {
    Matrix hessenberg(largest_basis + 1, largest_basis);
    Vector overlap(largest_basis);
    for (Index size = 1; size <= largest_basis; ++size) {
      const VectorView next = basis_.column(size);
      assign(next, basis_.column(size - 1));
      for (Index step = 0; step < power; ++step) {
        advance(next, growth_);
      }
      const double length = std::sqrt(sum_of_squares(next));
      const ConstMatrixView known = basis_.view().column_range(0, size);
      const VectorView weights = VectorView(overlap).first(size);
      // Gram-Schmidt twice keeps the basis orthogonal to rounding error.
      for (int pass = 0; pass < 2; ++pass) {
        blas::multiply_vector(known, Transpose::yes, next, weights);
        blas::multiply_vector(known, Transpose::no, weights, next, -1, 1);
        add_scaled(hessenberg.column(size - 1).first(size), 1, weights);
      }
      const double remainder = std::sqrt(sum_of_squares(next));
      hessenberg(size, size - 1) = remainder;
      const bool exhausted = remainder <= 1e-13 * length;
      if ((exhausted || size % 10 == 0) &&
          (has_converged(hessenberg.view().block(0, 0, size, size), remainder, power) ||
           exhausted)) {
        return true;
      }
      scale(next, 1 / remainder);
    }
    return false;
  }

  /// A Ritz pair's residual is the remainder times the last entry of its vector.
  bool has_converged(ConstMatrixView hessenberg, double remainder, Index power) {
    Matrix work(hessenberg);
    Matrix vectors;
    const auto values = blas::eigenvalues(work, &vectors);
    const Index best = dominant(values);
    const Index last = hessenberg.rows() - 1;
    const double imaginary = values[best].imag() > 0 ? vectors(last, best + 1) : 0;
    const double modulus = std::abs(values[best]);
    estimate_ = growth_ * std::pow(modulus, 1 / static_cast<double>(power));
    return remainder * std::hypot(vectors(last, best), imaginary) <= 1e-11 * modulus;
  }

  const Job& job_;
  ConstMatrixView coefficients_;
  std::optional<SparseEquations> sparse_;
  Matrix basis_;
  Vector head_;
  double growth_ = 1;
  double estimate_ = 0;
};

}  // namespace

double spectral_radius(const Job& job, ConstMatrixView coefficients) {
  require(coefficients.columns() > 0 && coefficients.rows() % coefficients.columns() == 0,
          "Lag coefficients must form whole square matrices.");
  const ConstMatrixView used = without_empty_lags(coefficients);
  if (used.rows() == 0) {
    return 0;
  }
  return used.rows() <= largest_direct_order ? direct_radius(used) : Arnoldi(job, used).radius();
}

}  // namespace lagwise
