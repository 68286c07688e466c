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
  // Padded with zeros to whole vector registers.
  const Index padded = terms == 1 ? 1 : (terms + 7) / 8 * 8;
  Matrix covariance(padded, terms);
  Matrix gains(padded, rows);
  Vector state(padded);
  for (Index term = 0; term < terms; ++term) {
    covariance(term, term) = regression.start_priors[term];
  }
  simd::dispatch([&] {
    for (Index row = 0; row < rows; ++row) {
      const ConstVectorView design = regression.design.column(row);
      const VectorView gain = gains.column(row);
      for (Index term = 0; term < terms; ++term) {
        add_scaled(gain, design[term], covariance.column(term));
      }
      const double precision = 1 / (dot(design, gain) + regression.noise[row]);
      errors[row] = (errors[row] - dot(design, state)) * precision;
      add_scaled(state, errors[row], gain);
      for (Index term = 0; term < terms; ++term) {
        add_scaled(covariance.column(term), -gain[term] * precision, gain);
        covariance(term, term) += steps[term] * steps[term];
      }
      scale(gain, precision);
    }
  });
  // Backwards, each row's gain gives way to the score of its step.
  Vector score(terms);
  for (Index row = rows - 1; row >= 0; --row) {
    add_scaled(score, errors[row] - dot(score, gains.column(row)), regression.design.column(row));
    assign(gains.column(row).first(terms), score);
  }
  for (Index term = 0; term < terms; ++term) {
    double mean = 0;
    for (Index row = 0; row < rows; ++row) {
      mean +=
          gains(term, row) * (row == 0 ? regression.start_priors[term] : steps[term] * steps[term]);
      path(term, row) += mean;
    }
  }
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
  for (Index term = 0; term < path.rows(); ++term) {
    path(term, 0) = std::sqrt(regression.start_priors[term]) * random.normal();
    for (Index row = 1; row < path.columns(); ++row) {
      path(term, row) =
          path(term, row - 1) + (steps[term] == 0 ? 0 : steps[term] * random.normal());
    }
  }
  Vector errors = regression.response;
  for (Index row = 0; row < path.columns(); ++row) {
    errors[row] -= dot(path.column(row), regression.design.column(row)) +
                   std::sqrt(regression.noise[row]) * random.normal();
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
