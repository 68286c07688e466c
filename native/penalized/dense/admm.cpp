#include "penalized/dense/admm.hpp"

#include <numeric>

#include "core/dense.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

using blas::Transpose;

constexpr double relaxation = 1.6;
constexpr Index check_every = 10;

/// With rho below this share of G's diagonal, the inverse has lost digits that a solution needs.
constexpr double rough_below = 1e-4;

class Admm {
 public:
  Admm(const Problem& problem, const SegmentPenalty& penalty,
       std::span<const AdmmEquation> equations)
      : problem_(problem),
        penalty_(penalty),
        equations_(equations),
        size_(problem.moments.regressor_count()),
        count_(std::ssize(equations)),
        gram_(size_, size_),
        slopes_(size_, count_),
        right_sides_(size_, count_),
        smooth_(size_, count_),
        squares_(penalty.segment_count(), count_) {
    std::vector<Index> all(size_);
    std::iota(all.begin(), all.end(), 0);
    problem.moments.gather(problem.job, all, gram_);
    for (const auto& [solution, level] : equations) {
      // The failed iteration's last point may be anywhere.
      std::fill(solution->coefficients.begin(), solution->coefficients.end(), 0);
      solution->width = size_;
      solution->drift = 0;
    }
    typical_diagonal_ =
        sum_of_squares(problem.moments.norms().first(size_)) / static_cast<double>(size_);
    factor(typical_diagonal_);
  }

  void iterate() {
    find_smooth();
    for (Index slot = 0; slot < count_; ++slot) {
      const auto [solution, level] = equations_[slot];
      for (Index row = 0; row < size_; ++row) {
        double& value = solution->coefficients[row];
        slopes_(row, slot) += rho_ * (value + relaxation * (smooth_(row, slot) - value));
        value = soft_threshold(slopes_(row, slot), level * penalty_.lasso_weights()[row]);
      }
      assign(right_sides_.column(slot), solution->coefficients);
      penalty_.measure(solution->index, right_sides_.column(slot), squares_.column(slot));
      if (penalty_.joint() && slot > 0) {
        add_scaled(squares_.column(0), 1, squares_.column(slot));
      }
    }
    Vector odds(squares_.rows());
    for (Index slot = 0; slot < count_; ++slot) {
      const auto [solution, level] = equations_[slot];
      const VectorView factors = right_sides_.column(slot);
      penalty_.find_odds(squares_.column(penalty_.joint() ? 0 : slot), level, odds);
      penalty_.for_each_run(solution->index, [&](Index first, Index length, Index segment) {
        std::fill_n(&factors[first], length, 1 / (1 + odds[segment]));
      });
      scale_each(solution->coefficients, 1 / rho_, factors);
      add_scaled(slopes_.column(slot), -rho_, solution->coefficients);
    }
  }

  /// Compares each exact gradient with the subgradient that the prox certified.
  bool check(double tolerance) {
    bool all = true;
    for (Index slot = 0; slot < count_; ++slot) {
      const auto [solution, level] = equations_[slot];
      problem_.job.checkpoint();
      solution->refresh_gradient(problem_.moments);
      const double rounding = solution->rounding(problem_.moments);
      bool optimal = true;
      for (Index row = 0; row < size_; ++row) {
        const double allowed =
            tolerance * level * penalty_.slope_scale() + rounding * problem_.moments.norms()[row];
        optimal = optimal && std::abs(solution->gradient[row] - slopes_(row, slot)) <= allowed;
      }
      solution->report.converged = optimal;
      all = all && optimal;
    }
    return all;
  }

  /// Convergence is fastest when rho is near the penalty's curvature, about |v| / |b|.
  void adapt() {
    double log_sum = 0;
    for (Index slot = 0; slot < count_; ++slot) {
      const double size = sum_of_squares(equations_[slot].solution->coefficients);
      const double curvature =
          size > 0 ? std::sqrt(sum_of_squares(slopes_.column(slot)) / size) : rho_;
      log_sum += std::log(std::clamp(curvature, 1e-8 * typical_diagonal_, 1e2 * typical_diagonal_));
    }
    factor(std::exp(log_sum / static_cast<double>(count_)));
  }

 private:
  /// Finds x. A rough inverse is applied to the step from b alone, so that its error dies with it.
  void find_smooth() {
    const Job& job = problem_.job;
    const bool rough = rho_ < rough_below * typical_diagonal_;
    for (Index slot = 0; slot < count_; ++slot) {
      const DenseEquation& solution = *equations_[slot].solution;
      assign(smooth_.column(slot), solution.coefficients);
      assign(right_sides_.column(slot), problem_.moments.cross().column(solution.index));
      add_scaled(right_sides_.column(slot), rough ? 0 : rho_, solution.coefficients);
      add_scaled(right_sides_.column(slot), -1, slopes_.column(slot));
    }
    if (rough) {
      dense::multiply(job, gram_, Transpose::no, smooth_, Transpose::no, right_sides_, -1, 1);
    }
    dense::multiply(job, inverse_, Transpose::no, right_sides_, Transpose::no, smooth_, 1,
                    rough ? 1 : 0);
  }

  void factor(double rho) {
    rho_ = rho;
    inverse_ = gram_;
    for (Index index = 0; index < size_; ++index) {
      inverse_(index, index) += rho;
    }
    if (!dense::invert_positive_definite(problem_.job, inverse_)) {
      throw Error("NUMERICAL_FAILURE",
                  "The regressors' scales are too unequal. Set standardize to true.");
    }
  }

  const Problem& problem_;
  const SegmentPenalty& penalty_;
  std::span<const AdmmEquation> equations_;
  Index size_;
  Index count_;
  double typical_diagonal_ = 0;
  double rho_ = 0;
  Matrix gram_;
  Matrix inverse_;
  Matrix slopes_;
  Matrix right_sides_;
  Matrix smooth_;
  Matrix squares_;
};

}  // namespace

void solve_by_admm(const Problem& problem, const SegmentPenalty& penalty, double tolerance,
                   std::span<const AdmmEquation> equations) {
  const Index spent = equations.front().solution->report.iterations;
  Admm admm(problem, penalty, equations);
  Index iterations = 0;
  for (Index adaptation = check_every;;) {
    problem.job.checkpoint();
    admm.iterate();
    const bool last = spent + ++iterations >= problem.stop.max_iterations;
    if (((last || iterations % check_every == 0) && admm.check(tolerance)) || last) {
      break;
    }
    if (iterations == adaptation) {
      admm.adapt();
      adaptation *= 3;
    }
  }
  for (const auto& [solution, level] : equations) {
    solution->report.iterations += iterations;
  }
}

}  // namespace lagwise::penalized
