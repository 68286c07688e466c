#include "sampling/random_walk.hpp"

#include "core/blas.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::sampling {
namespace {

/// Adds to `path` the posterior mean given `errors`, which is overwritten.
void add_smoothed(const DriftingRegression& regression, ConstVectorView steps, VectorView errors,
                  MatrixView path) {
  const Index terms = path.rows();
  const Index rows = path.columns();
  // Vectors are padded with zeros to whole strips, whose length the compiler knows.
  constexpr Index strip = 4;
  const Index padded = (terms + strip - 1) / strip * strip;
  Matrix covariance(padded, terms);
  Matrix growth(padded, terms);
  // Column r + 1 is the covariance times row r's regressors, and column 0 is zero.
  Matrix gains(padded, rows + 1);
  Vector precisions(rows + 1);
  Vector state(padded);
  for (Index term = 0; term < terms; ++term) {
    growth(term, term) = steps[term] * steps[term];
    covariance(term, term) = regression.start_priors[term] - growth(term, term);
  }
  simd::dispatch([&] {
    for (Index row = 0; row < rows; ++row) {
      const ConstVectorView design = regression.design.column(row);
      const ConstVectorView before = gains.column(row);
      const VectorView gain = gains.column(row + 1);
      // One pass takes the covariance past the row before, and multiplies it by this row.
      for (Index first = 0; first < padded; first += strip) {
        std::array<double, strip> total{};
        for (Index term = 0; term < terms; ++term) {
          const double weight = before[term] * precisions[row];
          double* const own = &covariance(first, term);
#pragma omp simd
          for (Index at = 0; at < strip; ++at) {
            own[at] += growth(first + at, term) - weight * before[first + at];
            total[at] += design[term] * own[at];
          }
        }
        std::ranges::copy(total, &gain[first]);
      }
      precisions[row + 1] = 1 / (dot(design, gain) + regression.noise[row]);
      errors[row] = (errors[row] - dot(design, state)) * precisions[row + 1];
      add_scaled(state, errors[row], gain);
    }
    // Backwards, each row's gain gives way to the score of its step.
    Vector score(terms);
    for (Index row = rows - 1; row >= 0; --row) {
      const VectorView gain = gains.column(row + 1).first(terms);
      add_scaled(score, errors[row] - precisions[row + 1] * dot(score, gain),
                 regression.design.column(row));
      assign(gain, score);
    }
    std::ranges::fill(state, 0.0);
    for (Index row = 0; row < rows; ++row) {
      for (Index term = 0; term < terms; ++term) {
        state[term] +=
            gains(term, row + 1) * (row == 0 ? regression.start_priors[term] : growth(term, term));
        path(term, row) += state[term];
      }
    }
  });
}

struct Component {
  double weight;
  double mean;
  double variance;
};

/// For the log of a chi-square of one degree, less its mean.
constexpr std::array<Component, 7> mixture{{{0.00730, -10.12999, 5.79596},
                                            {0.10556, -3.97281, 2.61369},
                                            {0.00002, -8.56686, 5.17950},
                                            {0.04395, 2.77786, 0.16735},
                                            {0.34001, 0.61942, 0.64009},
                                            {0.24566, 1.79518, 0.34023},
                                            {0.25750, -1.08819, 1.26261}}};
constexpr double mixture_mean = -1.2704;
/// Keeps the log of a squared shock finite.
constexpr double offset = 1e-4;

}  // namespace

void draw_path(const DriftingRegression& regression, ConstVectorView steps, MatrixView path,
               Random& random) {
  Vector errors(path.columns());
  fill_normal(errors, random);
  for (Index row = 0; row < path.columns(); ++row) {
    const VectorView now = path.column(row);
    fill_normal(now, random);
    for (Index term = 0; term < path.rows(); ++term) {
      now[term] = row == 0 ? std::sqrt(regression.start_priors[term]) * now[term]
                           : path(term, row - 1) + steps[term] * now[term];
    }
    errors[row] = regression.response[row] - dot(now, regression.design.column(row)) -
                  std::sqrt(regression.noise[row]) * errors[row];
  }
  add_smoothed(regression, steps, errors, path);
}

double squared_steps(ConstMatrixView path, Index term) {
  double total = 0;
  for (Index row = 1; row < path.columns(); ++row) {
    const double step = path(term, row) - path(term, row - 1);
    total += step * step;
  }
  return total;
}

void draw_steps(const DriftingRegression& regression, VectorView steps, MatrixView path,
                Random& random) {
  const Index terms = path.rows();
  const Index rows = path.columns();
  std::vector<Index> moving;
  Vector priors = regression.start_priors;
  for (Index term = 0; term < terms; ++term) {
    const double prior = regression.step_priors[term];
    const double start = path(term, 0);
    double factor = 0;
    if (prior > 0) {
      const double squares = std::max(squared_steps(path, term), 1e-200);
      factor = 1 / std::sqrt(draw_inverse_gaussian(1 - 0.5 * rows, squares, 1 / prior, random));
      moving.push_back(term);
      priors.push_back(prior);
    }
    for (Index row = 0; row < rows; ++row) {
      path(term, row) = (path(term, row) - start) * factor;
    }
  }
  const Index size = std::ssize(priors);
  Matrix joined(size + 1, rows);
  for (Index row = 0; row < rows; ++row) {
    const VectorView column = joined.column(row);
    assign(column.first(terms), regression.design.column(row));
    for (Index at = terms; at < size; ++at) {
      column[at] = column[moving[at - terms]] * path(moving[at - terms], row);
    }
    column[size] = regression.response[row];
    scale(column, 1 / std::sqrt(regression.noise[row]));
  }
  Matrix bordered(size + 1, size + 1);
  blas::rank_update(joined, blas::Transpose::no, bordered);
  for (Index at = 0; at < size; ++at) {
    bordered(at, at) += 1 / priors[at];
  }
  factor_bordered(bordered);
  const Vector drawn = draw_bordered(bordered, size, random);
  for (Index at = terms; at < size; ++at) {
    steps[moving[at - terms]] = drawn[at];
  }
  for (Index row = 0; row < rows; ++row) {
    for (Index term = 0; term < terms; ++term) {
      path(term, row) = drawn[term] + steps[term] * path(term, row);
    }
  }
}

void draw_mixture(ConstVectorView shocks, ConstVectorView log_variances,
                  DriftingRegression& regression, Random& random) {
  std::array<double, mixture.size()> constants{};
  std::array<double, mixture.size()> weights{};
  for (std::size_t at = 0; at < mixture.size(); ++at) {
    constants[at] = std::log(mixture[at].weight / std::sqrt(mixture[at].variance));
  }
  for (Index row = 0; row < std::ssize(shocks); ++row) {
    const double observed = std::log(shocks[row] * shocks[row] + offset) - mixture_mean;
    for (std::size_t at = 0; at < mixture.size(); ++at) {
      const double gap = observed - log_variances[row] - mixture[at].mean;
      weights[at] = constants[at] - gap * gap * (0.5 / mixture[at].variance);
    }
    const Component& chosen = mixture[draw_category(weights, random)];
    regression.response[row] = observed - chosen.mean;
    regression.noise[row] = chosen.variance;
  }
}

}  // namespace lagwise::sampling
