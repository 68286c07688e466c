#include "penalized/dense/iterate.hpp"

#include <utility>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

/// From this tolerance down, a coefficient that belongs at zero must be exactly there.
constexpr double exact_zeros_below = 1e-4;

}  // namespace

/// For each regressor: s, t (1 - s), and the residual t (prox(b + g / t) - b).
struct Iterate::Scratch {
  Vector odds;
  Vector keep;
  Vector pull;
  Vector residual;
};

void Iterate::start(const WindowMoments& moments, DenseEquation& solution, double start_level) {
  equation = &solution;
  level = start_level;
  rounding_ = solution.rounding(moments);
  reach_ = solution.width;
  prepared_ = false;
}

void Iterate::prepare() {
  const Index size = std::ssize(equation->gradient);
  direction.assign(padded_floats(size), 0);
  weights_.assign(padded_floats(size), 0);
  product_.resize(padded_floats(size));
  equation->factor.weights.resize(padded_floats(size));
  anderson.restart(size);
  prepared_ = true;
}

double Iterate::tolerated(const IterationContext& context) const {
  return context.tolerance * level * context.penalty.slope_scale() +
         std::numeric_limits<double>::min();
}

void Iterate::measure(const IterationContext& context) {
  thread_local Vector targets;
  const Index size = std::ssize(equation->gradient);
  targets.resize(size);
  simd::dispatch([size, target = targets.data(), values = equation->coefficients.data(),
                  gradient = equation->gradient.data(),
                  lasso = context.penalty.lasso_weights().data(), curvature = context.curvature,
                  level = level] {
#pragma omp simd
    for (Index column = 0; column < size; ++column) {
      target[column] =
          soft_threshold(curvature * values[column] + gradient[column], level * lasso[column]);
    }
  });
  squares.resize(context.penalty.segment_count());
  context.penalty.measure(equation->index, targets, squares);
}

void Iterate::linearise(const IterationContext& context, ConstVectorView all_squares,
                        Index exact_limit) {
  thread_local Scratch scratch;
  scratch.odds.resize(all_squares.size());
  context.penalty.find_odds(all_squares, level, scratch.odds);
  find_residual(context, scratch);
  if (violation <= 1 && !context.penalty.joint()) {
    return;
  }
  if (!prepared_) {
    prepare();
  }
  exact = weigh(context, scratch) <= exact_limit && solve_exactly(context, scratch);
  refactor = refactor && !exact && context.ridge == nullptr;
  if (context.ridge != nullptr) {
    context.ridge->find_exceptions(weights_.data(), exceptions);
  }
}

Preconditioner::Request Iterate::request() {
  if (std::exchange(refactor, false)) {
    equation->factor.weights = weights_;
  }
  return {&equation->factor, direction.data(), reach_};
}

void Iterate::find_residual(const IterationContext& context, Scratch& scratch) {
  kept_ = 0;
  context.penalty.for_each_run(equation->index, [&](Index first, Index length, Index segment) {
    kept_ = scratch.odds[segment] < chain::vanished ? std::max(kept_, first + length) : kept_;
  });
  reach_ = std::max(reach_, kept_);
  for (Vector* vector : {&scratch.keep, &scratch.pull, &scratch.residual}) {
    vector->resize(equation->gradient.size());
  }
  const double excess = simd::dispatch([&] {
    const Index reach = reach_;
    const double level = this->level;
    const double rounding = rounding_;
    const double curvature = context.curvature;
    const double strict = context.tolerance <= exact_zeros_below ? 1e200 : 0;
    const double allowed = tolerated(context);
    double* keep = scratch.keep.data();
    double* pull = scratch.pull.data();
    double* residual = scratch.residual.data();
    context.penalty.for_each_run(equation->index, [&](Index first, Index length, Index segment) {
      if (first < reach) {
        const double odds = scratch.odds[segment];
        std::fill_n(keep + first, length, 1 / (1 + odds));
        std::fill_n(pull + first, length, curvature / (1 + 1 / odds));
      }
    });
    const double* values = equation->coefficients.data();
    const double* gradient = equation->gradient.data();
    const double* lasso = context.penalty.lasso_weights().data();
    const double* norms = context.problem.moments.norms().data();
    // Products with masks, where branches would keep the compiler from vectorising.
    const auto survival = [](double target, double threshold) {
      return (1 - std::copysign(1.0, threshold - std::abs(target))) / 2;
    };
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (Index column = 0; column < reach; ++column) {
      const double value = values[column];
      const double target = curvature * value + gradient[column];
      const double threshold = level * lasso[column];
      const double survives = survival(target, threshold);
      const double kept = survives * keep[column];
      residual[column] = kept * (gradient[column] - std::copysign(threshold, target)) -
                         (survives * pull[column] + (1 - survives) * curvature) * value;
      const double misplaced =
          std::min(strict * std::abs(value), 2 * allowed + rounding * norms[column]);
      const double size =
          std::abs(residual[column]) - rounding * norms[column] + (kept == 0 ? misplaced : 0);
      worst = size > worst ? size : worst;
    }
    const Index kinked = context.penalty.has_lasso() ? reach : 0;
    // An exact step would jump across the narrow band that the prox zeroes, back and forth. So it
    // predicts the lasso's zeros from the curvature along one coefficient, which is about D.
    const double exact = context.ridge != nullptr ? 1 : 0;
#pragma omp simd
    for (Index column = 0; column < kinked; ++column) {
      const double value = values[column];
      const double stiffness =
          exact * (pull[column] + 0.03 * norms[column] * norms[column]) + (1 - exact) * curvature;
      const double target = stiffness * value + gradient[column];
      const double threshold = level * lasso[column];
      const double survives = survival(target, threshold);
      keep[column] *= survives;
      pull[column] = survives * pull[column] + (1 - survives) * curvature;
      residual[column] = keep[column] * (gradient[column] - std::copysign(threshold, target)) -
                         pull[column] * value;
    }
    return worst;
  });
  // A step that overflowed leaves NaN, which the maximum above would pass over.
  violation = std::isfinite(equation->drift) ? excess / tolerated(context) : chain::vanished;
}

/// Finds the weights W and W (g - D b); returns how many entries are in the fit or leaving it.
Index Iterate::weigh(const IterationContext& context, const Scratch& scratch) {
  const WindowMoments& moments = context.problem.moments;
  const double floor =
      context.ridge != nullptr ? context.ridge->floor() : context.preconditioner.floor();
  return simd::dispatch([&, reach = reach_, floor] {
    const double* inverse_norms = moments.inverse_norms().data();
    const double inverse_response = inverse_norms[moments.regressor_count() + equation->index];
    const double* keep = scratch.keep.data();
    const double* pull = scratch.pull.data();
    const double* residual = scratch.residual.data();
    const float* factored = equation->factor.weights.data();
    float* weights = weights_.data();
    float* values = direction.data();
#pragma omp simd
    for (Index column = 0; column < reach; ++column) {
      const double unit = inverse_norms[column];
      const double reciprocal = 1 / (pull[column] * unit * unit + floor * keep[column]);
      weights[column] = static_cast<float>(keep[column] * reciprocal);
      values[column] = static_cast<float>(residual[column] * unit * inverse_response * reciprocal);
    }
    float total = 0;
    float change = 0;
    int count = 0;
#pragma omp simd reduction(+ : total, change, count)
    for (Index column = 0; column < reach; ++column) {
      total += weights[column];
      change += std::abs(weights[column] - factored[column]);
      count += weights[column] + std::abs(values[column]) > 0 ? 1 : 0;
    }
    // Weights beyond the reach are in the factor too.
#pragma omp simd reduction(+ : change)
    for (Index column = reach; column < moments.regressor_count(); ++column) {
      change += factored[column];
    }
    refactor =
        change > 0.2F * total || equation->factor.generation != context.preconditioner.generation();
    return count;
  });
}

/// By Cholesky. An entry that goes to zero is given an overwhelming ridge.
bool Iterate::solve_exactly(const IterationContext& context, const Scratch& scratch) {
  const Problem& problem = context.problem;
  thread_local std::vector<Index> columns;
  thread_local Matrix system;
  thread_local Vector solution;
  const ConstVectorView norms = problem.moments.norms();
  columns.clear();
  for (Index column = 0; column < reach_; ++column) {
    if ((weights_[column] > 0 || equation->coefficients[column] != 0) && norms[column] > 0) {
      columns.push_back(column);
    }
  }
  const Index size = std::ssize(columns);
  system.reshape(size, size);
  solution.resize(size);
  problem.moments.gather(problem.job, columns, system);
  for (Index index = 0; index < size; ++index) {
    const Index column = columns[index];
    const bool stays = weights_[column] > 0;
    const double ridge =
        stays ? scratch.pull[column] / scratch.keep[column] : 1e12 * system(index, index);
    system(index, index) += ridge + 1e-13 * system(index, index);
    solution[index] = stays ? scratch.residual[column] / scratch.keep[column]
                            : -ridge * equation->coefficients[column];
  }
  if (size == 1 && weights_[columns[0]] > 0 && !context.penalty.joint()) {
    // On one coefficient the penalty is a constant force, which the prox has just measured.
    const Index column = columns[0];
    const double value = equation->coefficients[column];
    const double proposal = value + scratch.residual[column] / context.curvature;
    const double force = scratch.pull[column] / scratch.keep[column] * std::abs(proposal);
    const double diagonal = norms[column] * norms[column];
    solution[0] =
        soft_threshold(diagonal * value + equation->gradient[column], force) / diagonal - value;
  } else if (size > 0) {
    if (!dense::cholesky(problem.job, system)) {
      return false;
    }
    blas::solve_cholesky(system, as_column(solution));
  }
  const double inverse_response =
      problem.moments.inverse_norms()[problem.moments.regressor_count() + equation->index];
  for (Index index = 0; index < size; ++index) {
    direction[columns[index]] =
        static_cast<float>(solution[index] * norms[columns[index]] * inverse_response);
  }
  return true;
}

Operand Iterate::advance(const WindowMoments& moments, const Anderson::Sums& total) {
  float* step = anderson.step(total);
  const Index size = moments.regressor_count();
  const double response = 1 / moments.inverse_norms()[size + equation->index];
  const double length = simd::dispatch([&, reach = reach_] {
    const double* inverse_norms = moments.inverse_norms().data();
    const double* norms = moments.norms().data();
    const float* weights = weights_.data();
    double* values = equation->coefficients.data();
    const double inverse_response = 1 / response;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index column = 0; column < reach; ++column) {
      const double weight = weights[column];
      const double proposed = step[column];
      const double value = values[column];
      const double to_zero = -value * norms[column] * inverse_response;
      const double moved = value + proposed * inverse_norms[column] * response;
      const double taken = weight > 0 ? proposed : to_zero;
      values[column] = weight > 0 ? moved : 0;
      step[column] = static_cast<float>(taken);
      sum += taken * taken;
    }
    return sum;
  });
  equation->width = kept_;
  equation->drift += length * std::pow(Correlation::rounding * response, 2);
  ++equation->report.iterations;
  return {step, product_.data(), size, reach_};
}

void Iterate::update_gradient(const WindowMoments& moments) {
  if (exact) {
    rounding_ = equation->rounding(moments);
    return equation->refresh_gradient(moments);
  }
  const Index size = moments.regressor_count();
  simd::dispatch([size, gradient = equation->gradient.data(), norms = moments.norms().data(),
                  product = product_.data(),
                  response = 1 / moments.inverse_norms()[size + equation->index]] {
#pragma omp simd
    for (Index column = 0; column < size; ++column) {
      gradient[column] -= response * norms[column] * product[column];
    }
  });
}

bool Iterate::refresh_if_drifted(const IterationContext& context) {
  const WindowMoments& moments = context.problem.moments;
  if (equation->drift == 0 ||
      std::sqrt(equation->drift) <= (tolerated(context) / moments.largest_norm() + rounding_) / 4) {
    return false;
  }
  equation->refresh_gradient(moments);
  rounding_ = equation->rounding(moments);
  return true;
}

}  // namespace lagwise::penalized
