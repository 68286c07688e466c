#include "sampling/chain.hpp"

#include "core/blas.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::sampling {

using blas::Transpose;

Index factor_order(const Layout& layout, ConstMatrixView coefficients) {
  for (Index lag = layout.lags; lag > 0; --lag) {
    for (Index equation = 0; equation < layout.series; ++equation) {
      const ConstVectorView own = coefficients.column(equation);
      if (max_magnitude(own.subspan(layout.factor(lag, 0), layout.factors)) > 0) {
        return lag;
      }
    }
  }
  return 0;
}

void solve_lag_zero(const Layout& layout, ConstMatrixView coefficients, MatrixView target) {
  for (Index equation = 1; equation < layout.series; ++equation) {
    for (Index other = 0; other < equation; ++other) {
      add_scaled(target.column(equation), coefficients(layout.value(0, other), equation),
                 target.column(other));
    }
  }
}

Chain::Chain(const Problem& problem, Random random)
    : problem_(problem), layout_(problem.layout), rows_(problem.known.columns()), random_(random) {
  const bool drifts = problem.step_priors.size() > 0;
  Matrix coefficients(layout_.terms(), layout_.series);
  state.indicators = coefficients;
  state.indicators.fill(1);
  state.degrees.assign(layout_.series, layout_.lags);
  for (Index equation = 0; equation < layout_.series; ++equation) {
    if (equation < layout_.factors) {
      coefficients(layout_.factor(0, equation), equation) = 1;
    }
    for (Index term = 0; term < layout_.terms(); ++term) {
      state.indicators(term, equation) = forced(term, equation) ? 0 : 1;
    }
  }
  state.coefficients.assign(drifts ? rows_ : 1, coefficients);
  state.steps = problem.step_priors;
  for (double& step : state.steps.values()) {
    step = std::sqrt(step) * random_.uniform() / 4;
  }
  // Chains start apart, so that their agreement means something.
  state.variances = Matrix(rows_, layout_.width());
  for (Index which = 0; which < layout_.width(); ++which) {
    std::ranges::fill(state.variances.column(which), 0.1 + 0.5 * random_.uniform());
  }
  state.volatility_steps.resize(layout_.width());
  for (Index which = layout_.factors > 0 ? layout_.series : 0;
       problem.volatility && which < layout_.width(); ++which) {
    state.volatility_steps[which] = 0.05 + 0.1 * random_.uniform();
  }
  state.design = Matrix(layout_.terms(), rows_);
  read_data();
}

void Chain::read_data() {
  const Index first = problem_.data.columns() - rows_;
  for (Index row = 0; row < rows_; ++row) {
    const VectorView design = state.design.column(row);
    assign(design.first(layout_.known), problem_.known.column(row));
    for (Index lag = 0; lag <= std::min(layout_.lags, first + row); ++lag) {
      assign(design.subspan(layout_.value(lag, 0), layout_.series),
             problem_.data.column(first + row - lag));
    }
  }
}

void Chain::sweep() {
  draw_equations();
  if (layout_.factors > 0) {
    if (problem_.collapse) {
      draw_collapsed();
    }
    draw_factors();
  }
  draw_variances();
}

Matrix Chain::residuals(bool factors) const {
  Matrix design = state.design;
  Matrix result(layout_.series, rows_);
  for (Index row = 0; row < rows_; ++row) {
    for (Index lag = 0; !factors && lag <= layout_.lags; ++lag) {
      std::fill_n(design.column(row).data() + layout_.factor(lag, 0), layout_.factors, 0.0);
    }
    assign(result.column(row), design.column(row).subspan(layout_.known));
  }
  if (state.coefficients.size() == 1) {
    blas::multiply(state.at(0), Transpose::yes, design, Transpose::no, result, -1, 1);
    return result;
  }
  for (Index row = 0; row < rows_; ++row) {
    for (Index equation = 0; equation < layout_.series; ++equation) {
      result(equation, row) -= dot(design.column(row), state.at(row).column(equation));
    }
  }
  return result;
}

void Chain::draw_volatility(Index which, ConstVectorView shocks) {
  const VectorView variances = state.variances.column(which);
  const VectorView step = VectorView(state.volatility_steps).subspan(which, 1);
  DriftingRegression regression{Matrix(1, rows_),
                                Vector(rows_),
                                Vector(rows_),
                                {problem_.volatility_start},
                                {problem_.volatility_step_mean}};
  regression.design.fill(1);
  Matrix path(1, rows_);
  for (Index row = 0; row < rows_; ++row) {
    path(0, row) = std::log(variances[row]);
  }
  draw_mixture(shocks, path.values(), regression, random_);
  draw_path(regression, step, path, random_);
  if (problem_.volatility_step_mean > 0) {
    draw_steps(regression, step, path, random_);
    step[0] = std::abs(step[0]);
  } else {
    const auto [shape, scale] = problem_.volatility_step;
    step[0] =
        std::sqrt((scale + squared_steps(path, 0) / 2) / random_.gamma(shape + 0.5 * (rows_ - 1)));
  }
  for (Index row = 0; row < rows_; ++row) {
    variances[row] = std::exp(path(0, row));
  }
}

void Chain::draw_variances() {
  const Matrix noise = residuals(true);
  Vector shocks(rows_);
  for (Index which = 0; which < layout_.width(); ++which) {
    const bool factor = which >= layout_.series;
    for (Index row = 0; row < rows_; ++row) {
      shocks[row] = factor ? state.design(layout_.value(0, which), row) : noise(which, row);
    }
    if (problem_.volatility && (factor || layout_.factors == 0)) {
      draw_volatility(which, shocks);
      continue;
    }
    const auto [shape, scale] = factor ? problem_.factor : problem_.noise;
    std::ranges::fill(state.variances.column(which),
                      (scale + sum_of_squares(shocks) / 2) / random_.gamma(shape + 0.5 * rows_));
  }
}

Band& Chain::factored_covariance() {
  const Index series = layout_.series;
  const Index order = factor_order(layout_, state.at(0));
  band_.reset(series * rows_, series * (order + 1));
  Vector effects(series * (order + 1));
  for (Index row = 0; row < rows_; ++row) {
    for (Index factor = 0; factor < layout_.factors; ++factor) {
      for (Index lag = 0; lag <= std::min(order, rows_ - 1 - row); ++lag) {
        const Matrix& coefficients = state.at(row + lag);
        for (Index equation = 0; equation < series; ++equation) {
          effects[lag * series + equation] = coefficients(layout_.factor(lag, factor), equation);
        }
      }
      band_.add_outer(row * series, effects, state.variances(row, series + factor));
    }
    for (Index equation = 0; equation < series; ++equation) {
      band_(row * series + equation, row * series + equation) += state.variances(row, equation);
    }
  }
  band_.factor();
  return band_;
}

Matrix Chain::collapsed_posterior() {
  const Index series = layout_.series;
  const Index terms = layout_.terms();
  chosen_.clear();
  for (Index at = 0; at < terms * series; ++at) {
    if (!layout_.is_factor(at % terms) && prior(at % terms, at / terms) > 0) {
      chosen_.push_back(at);
    }
  }
  const Index size = std::ssize(chosen_);
  const Matrix errors = residuals(false);
  whitened_.reshape(size + 1, series * rows_);
  whitened_.fill(0);
  for (Index at = 0; at < errors.size(); ++at) {
    whitened_(size, at) = errors.values()[at];
  }
  for (Index at = 0; at < size; ++at) {
    const Index term = chosen_[at] % terms;
    const Index equation = chosen_[at] / terms;
    const double start = state.at(0)(term, equation);
    for (Index row = 0; row < rows_; ++row) {
      whitened_(at, row * series + equation) = state.design(term, row);
      whitened_(size, row * series + equation) += start * state.design(term, row);
    }
  }
  factored_covariance().whiten(whitened_);
  Matrix bordered(size + 1, size + 1);
  blas::rank_update(whitened_, Transpose::no, bordered);
  for (Index at = 0; at < size; ++at) {
    bordered(at, at) += 1 / prior(chosen_[at] % terms, chosen_[at] / terms);
  }
  factor_bordered(bordered);
  return bordered;
}

void Chain::draw_collapsed() {
  const Matrix posterior = collapsed_posterior();
  const Vector drawn = draw_bordered(posterior, std::ssize(chosen_), random_);
  for (Index at = 0; at < std::ssize(chosen_); ++at) {
    const double shift = drawn[at] - state.at(0).values()[chosen_[at]];
    for (Matrix& coefficients : state.coefficients) {
      coefficients.values()[chosen_[at]] += shift;
    }
  }
}

Vector Chain::factor_posterior(Band& precision) const {
  const Index factors = layout_.factors;
  const Index order = factor_order(layout_, state.at(0));
  const Index width = factors * (order + 1);
  const Matrix errors = residuals(false);
  precision.reset(factors * rows_, width);
  Vector target(factors * rows_);
  // A row's loadings on its factors, oldest first, and their cross-products over the noise.
  Matrix loadings(width, layout_.series);
  Matrix block(width, width);
  for (Index row = 0; row < rows_; ++row) {
    if (row < std::ssize(state.coefficients)) {
      block.fill(0);
      for (Index equation = 0; equation < layout_.series; ++equation) {
        const VectorView own = loadings.column(equation);
        for (Index lag = 0; lag <= order; ++lag) {
          assign(own.subspan((order - lag) * factors, factors),
                 state.at(row).column(equation).subspan(layout_.factor(lag, 0)));
        }
        for (Index at = 0; at < width; ++at) {
          add_scaled(block.column(at), own[at] / state.variances(0, equation), own);
        }
      }
    }
    const Index first = std::max<Index>(row - order, 0) * factors;
    const Index size = (row + 1) * factors - first;
    precision.add_block(first, block.view().block(width - size, width - size, size, size));
    for (Index equation = 0; equation < layout_.series; ++equation) {
      add_scaled(VectorView(target).subspan(first, size),
                 errors(equation, row) / state.variances(0, equation),
                 loadings.column(equation).last(size));
    }
    for (Index factor = 0; factor < factors; ++factor) {
      const Index at = row * factors + factor;
      precision(at, at) += 1 / state.variances(row, layout_.series + factor);
    }
  }
  precision.factor();
  precision.whiten(VectorView(target));
  return target;
}

void Chain::draw_factors() {
  Vector drawn = factor_posterior(band_);
  Vector noise(drawn.size());
  fill_normal(noise, random_);
  add_scaled(drawn, 1, noise);
  band_.solve_transposed(drawn);
  for (Index row = 0; row < rows_; ++row) {
    for (Index lag = 0; lag <= std::min(layout_.lags, row); ++lag) {
      assign(state.design.column(row).subspan(layout_.factor(lag, 0), layout_.factors),
             ConstVectorView(drawn).subspan((row - lag) * layout_.factors));
    }
  }
}

}  // namespace lagwise::sampling
