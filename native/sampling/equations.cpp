// The chain's steps that take one equation at a time, given the factors.
#include <limits>

#include "core/blas.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "sampling/chain.hpp"

namespace lagwise::sampling {
namespace {

bool toss(double log_odds, Random& random) {
  return random.uniform() * (1 + std::exp(-log_odds)) < 1;
}

/// Takes a regressor into the swept set of a symmetric matrix, or out of it. A swept diagonal
/// entry is minus a posterior variance, and an unswept one is a precision given those swept.
void sweep_pivot(Matrix& matrix, Index pivot) {
  const double diagonal = matrix(pivot, pivot);
  const Vector column(matrix.column(pivot).begin(), matrix.column(pivot).end());
  simd::dispatch([&] {
    for (Index at = 0; at < matrix.rows(); ++at) {
      add_scaled(matrix.column(at), -column[at] / diagonal, column);
    }
  });
  for (Index at = 0; at < matrix.rows(); ++at) {
    matrix(at, pivot) = matrix(pivot, at) = column[at] / std::abs(diagonal);
  }
  matrix(pivot, pivot) = -1 / diagonal;
}

}  // namespace

double Chain::selected_prior(Index term, Index equation) const {
  const double wide = problem_.priors(term, equation);
  if (wide == 0 || state.indicators(term, equation) != 0) {
    return wide;
  }
  return problem_.selection == Selection::soft ? problem_.spike : 0;
}

double Chain::prior(Index term, Index equation) const {
  return layout_.lag_of(term) > state.degrees[equation] ? 0 : selected_prior(term, equation);
}

/// The echelon form has no lag j of series k in equation i where j <= degree_i - degree_k.
bool Chain::forced(Index term, Index equation) const {
  if (problem_.degrees < Degrees::echelon || term < layout_.known || layout_.is_factor(term)) {
    return false;
  }
  const Index other = (term - layout_.known) % layout_.width();
  return layout_.lag_of(term) <= state.degrees[equation] - state.degrees[other];
}

/// The regression of y_i - f_i on the terms whose `priors` are not zero.
void Chain::gather(Index equation, ConstMatrixView gram, const Vector& priors) {
  find_nonzero(priors, chosen_);
  const Index size = std::ssize(chosen_);
  const auto cross = [&](Index one, Index other) {
    return gram(std::max(one, other), std::min(one, other));
  };
  bordered_.reshape(size + 1, size + 1);
  for (Index column = 0; column < size; ++column) {
    const Index term = chosen_[column];
    for (Index row = column; row < size; ++row) {
      bordered_(row, column) = gram(chosen_[row], term);
    }
    bordered_(column, column) += 1 / priors[term];
    bordered_(size, column) =
        cross(term, layout_.value(0, equation)) -
        (equation < layout_.factors ? cross(term, layout_.factor(0, equation)) : 0);
  }
  bordered_(size, size) = 0;
}

/// Terms are in order of lag, so each degree's regression is a leading block of one factor.
Vector Chain::degree_likelihoods(Index equation, ConstMatrixView gram) {
  Vector priors(layout_.terms());
  for (Index term = 0; term < layout_.terms(); ++term) {
    priors[term] = selected_prior(term, equation);
  }
  gather(equation, gram, priors);
  factor_bordered(bordered_);
  const Index size = std::ssize(chosen_);
  Vector likelihoods(layout_.lags + 1);
  for (Index at = 0; at < size; ++at) {
    const double pivot = bordered_(at, at);
    const double effect = bordered_(size, at);
    likelihoods[layout_.lag_of(chosen_[at])] +=
        (effect * effect - std::log(priors[chosen_[at]] * pivot * pivot)) / 2;
  }
  for (Index degree = 1; degree <= layout_.lags; ++degree) {
    likelihoods[degree] += likelihoods[degree - 1];
  }
  return likelihoods;
}

void Chain::draw_degree(Index equation, Vector likelihoods) {
  const bool echelon = problem_.degrees >= Degrees::echelon;
  const double bonus = problem_.degrees == Degrees::uniform_echelon ? std::numbers::ln2 : 0;
  for (Index degree = 0; echelon && degree <= layout_.lags; ++degree) {
    // The mask changes in this equation, and in this series' column of every other.
    const auto weigh = [&](Index row, Index column, Index last_lag) {
      for (Index lag = 0; lag <= last_lag; ++lag) {
        const Index term = layout_.value(lag, column);
        if (problem_.priors(term, row) > 0) {
          likelihoods[degree] +=
              state.indicators(term, row) != 0 ? -std::numeric_limits<double>::infinity() : bonus;
        }
      }
    };
    for (Index other = 0; other < layout_.series; ++other) {
      if (other != equation) {
        weigh(equation, other, degree - state.degrees[other]);
        weigh(other, equation, state.degrees[other] - degree);
      }
    }
  }
  state.degrees[equation] = draw_category(likelihoods, random_);
}

/// With the coefficients integrated out. Only an indicator that flips costs more than a logarithm.
void Chain::draw_hard_indicators(Index equation, ConstMatrixView gram) {
  Vector priors(layout_.terms());
  for (Index term = 0; term < layout_.value(state.degrees[equation] + 1, 0); ++term) {
    priors[term] = forced(term, equation) ? 0 : problem_.priors(term, equation);
  }
  gather(equation, gram, priors);
  mirror_lower(bordered_);
  const Index size = std::ssize(chosen_);
  for (Index at = 0; at < size; ++at) {
    if (state.indicators(chosen_[at], equation) != 0) {
      sweep_pivot(bordered_, at);
    }
  }
  for (Index at = 0; at < size; ++at) {
    const Index term = chosen_[at];
    double& indicator = state.indicators(term, equation);
    const double pivot = std::abs(bordered_(at, at));
    const double precision = indicator != 0 ? 1 / pivot : pivot;
    const double gain = bordered_(size, at) * bordered_(size, at) / pivot;
    if (term >= layout_.known &&
        toss((gain - std::log(priors[term] * precision)) / 2, random_) != (indicator != 0)) {
      indicator = 1 - indicator;
      sweep_pivot(bordered_, at);
    }
  }
}

/// Fair coins beyond the degree; within it, soft indicators given their coefficients.
void Chain::draw_other_indicators(Index equation) {
  const Index active = layout_.value(state.degrees[equation] + 1, 0);
  const Index first = problem_.selection == Selection::soft ? layout_.known : active;
  for (Index term = first; term < layout_.terms(); ++term) {
    const double wide = problem_.priors(term, equation);
    if (wide == 0 || forced(term, equation)) {
      continue;
    }
    const double value = state.coefficients[0](term, equation);
    const double spike = problem_.spike;
    const double log_odds =
        term < active ? (value * value * (1 / spike - 1 / wide) - std::log(wide / spike)) / 2 : 0;
    state.indicators(term, equation) = toss(log_odds, random_) ? 1 : 0;
  }
}

void Chain::draw_equation(Index equation, ConstMatrixView gram) {
  const bool hard = problem_.selection == Selection::hard;
  if (problem_.degrees != Degrees::fixed) {
    draw_degree(equation, degree_likelihoods(equation, gram));
  }
  if (hard) {
    draw_hard_indicators(equation, gram);
  }
  if (hard || problem_.degrees == Degrees::fixed) {
    Vector priors(layout_.terms());
    for (Index term = 0; term < layout_.terms(); ++term) {
      priors[term] = prior(term, equation);
    }
    gather(equation, gram, priors);
    factor_bordered(bordered_);
  }
  const Index end = layout_.value(state.degrees[equation] + 1, 0);
  const Index size = std::lower_bound(chosen_.begin(), chosen_.end(), end) - chosen_.begin();
  const Vector drawn = draw_bordered(bordered_, size, random_);
  const VectorView coefficients = state.coefficients[0].column(equation);
  std::fill(coefficients.begin(), coefficients.end(), 0.0);
  for (Index at = 0; at < size; ++at) {
    coefficients[chosen_[at]] = drawn[at];
  }
  if (equation < layout_.factors) {
    coefficients[layout_.factor(0, equation)] = 1;
  }
  if (problem_.selection != Selection::none) {
    draw_other_indicators(equation);
  }
}

void Chain::draw_drifting(Index equation) {
  find_nonzero(problem_.priors.column(equation), chosen_);
  const Index size = std::ssize(chosen_);
  const ConstVectorView noise = state.variances.column(equation);
  DriftingRegression regression{
      Matrix(size, rows_), Vector(rows_), Vector(noise.begin(), noise.end()), {}, {}};
  Vector steps;
  for (const Index term : chosen_) {
    regression.start_priors.push_back(problem_.priors(term, equation));
    regression.step_priors.push_back(problem_.step_priors(term, equation));
    steps.push_back(state.steps(term, equation));
  }
  for (Index row = 0; row < rows_; ++row) {
    const ConstVectorView design = state.design.column(row);
    for (Index at = 0; at < size; ++at) {
      regression.design(at, row) = design[chosen_[at]];
    }
    regression.response[row] =
        design[layout_.value(0, equation)] -
        (equation < layout_.factors ? design[layout_.factor(0, equation)] : 0);
  }
  Matrix path(size, rows_);
  draw_path(regression, steps, path, random_);
  draw_steps(regression, steps, path, random_);
  for (Index at = 0; at < size; ++at) {
    state.steps(chosen_[at], equation) = std::abs(steps[at]);
    for (Index row = 0; row < rows_; ++row) {
      state.coefficients[row](chosen_[at], equation) = path(at, row);
    }
  }
}

void Chain::draw_equations() {
  if (problem_.step_priors.size() > 0) {
    for (Index equation = 0; equation < layout_.series; ++equation) {
      draw_drifting(equation);
    }
    return;
  }
  const bool weighted = problem_.volatility && layout_.factors == 0;
  Matrix gram(layout_.terms(), layout_.terms());
  for (Index equation = 0; equation < layout_.series; ++equation) {
    if (weighted) {
      Matrix design = state.design;
      for (Index row = 0; row < rows_; ++row) {
        scale(design.column(row), 1 / std::sqrt(state.variances(row, equation)));
      }
      blas::rank_update(design, blas::Transpose::no, gram);
    } else if (equation == 0) {
      blas::rank_update(state.design, blas::Transpose::no, gram, 1 / state.variances(0, 0));
    } else {
      scale(gram.values(), state.variances(0, equation - 1) / state.variances(0, equation));
    }
    draw_equation(equation, gram);
  }
}

}  // namespace lagwise::sampling
