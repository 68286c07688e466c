#include "estimators/dantzig_path.hpp"

#include "core/blas.hpp"
#include "core/least_squares.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::estimators {
namespace {

using blas::Transpose;

/// A rate below this share of the terms that it sums is rounding error, and no pivot.
constexpr double pivot_tolerance = 1e-11;
/// After this many pivots at one lambda, ties go by Bland's rule, which cannot cycle.
constexpr Index most_stalled = 30;

/// target -= R[:, chosen] weights[chosen]
void subtract(Vector& target, ConstMatrixView matrix, const std::vector<Index>& chosen,
              const Vector& weights) {
  simd::dispatch([&] { subtract_columns(target, matrix, chosen, weights); });
}

/// result = op(matrix) vector, for a square matrix that may be empty.
void apply(ConstMatrixView matrix, Transpose form, const Vector& vector, Vector& result) {
  result.resize(matrix.rows());
  if (matrix.rows() > 0) {
    blas::multiply_vector(matrix, form, vector, result);
  }
}

template <class Value>
void gather(Vector& target, const std::vector<Index>& indexes, const Value& value) {
  target.resize(indexes.size());
  std::transform(indexes.begin(), indexes.end(), target.begin(), value);
}

}  // namespace

void DantzigPath::start(ConstMatrixView correlation, ConstVectorView cross,
                        ConstVectorView weights) {
  correlation_ = correlation;
  cross_ = cross;
  weights_ = weights;
  support_.clear();
  tight_.clear();
  for (Vector* values : {&signs_, &sides_, &solution_, &dual_, &pressure_, &direction_, &change_}) {
    values->assign(cross.size(), 0);
  }
  residual_.assign(cross.begin(), cross.end());
  lambda_ = 0;
  for (Index index = 0; index < std::ssize(cross); ++index) {
    lambda_ = std::max(lambda_, std::abs(cross[index]) / weights[index]);
  }
  fine_lambda_ = 1e-3 * max_magnitude(cross) / max_magnitude(weights);
  pivots_ = since_refactor_ = stalled_ = 0;
}

double DantzigPath::descend(const Job& job, double lambda) {
  const Index most_pivots = pivots_ + 1000 + 200 * std::ssize(cross_);
  while (lambda_ > lambda && pivots_ < most_pivots) {
    job.checkpoint();
    const Block primal = primal_ratio();
    // Among very unequal series a long step would cancel the digits of the next breakpoints.
    const double stop = lambda_ > fine_lambda_ ? std::max(lambda, 1e-3 * lambda_) : lambda;
    // With a singular R every constraint turns tight at zero, where there is nothing to exchange.
    const bool arrives = primal.length >= (lambda_ - stop) * (1 - 1e-9);
    const double length = arrives ? lambda_ - stop : primal.length;
    add_scaled(residual_, length, change_);
    for (const Index variable : support_) {
      solution_[variable] += length * direction_[variable];
    }
    stalled_ = length > 1e-13 * lambda_ ? 0 : stalled_ + 1;
    lambda_ = arrives ? stop : lambda_ - length;
    if (arrives) {
      if (stop > lambda) {
        polish();
      }
      continue;
    }
    const Block dual = dual_step(primal);
    if (dual.index < 0) {
      // The program is always feasible, so lambda is down to rounding error.
      lambda_ = lambda;
      break;
    }
    exchange(primal, dual);
    ++pivots_;
    if (++since_refactor_ > 50 + 2 * size()) {
      refactor();
    }
  }
  if (lambda_ > lambda) {
    return 1;
  }
  polish();
  if (certificate_error() > 1e-11) {
    refactor();
  }
  return certificate_error();
}

/// Keeps the shorter step; of equal ones the stronger pivot, or when stalled the lowest variable.
void DantzigPath::offer(Block& best, const Block& block) const {
  const bool tied =
      block.length <= best.length * (1 + 1e-12) && best.length <= block.length * (1 + 1e-12);
  if (!tied) {
    best = block.length < best.length ? block : best;
  } else if (stalled_ > most_stalled ? block.index < best.index : block.strength > best.strength) {
    best = block;
  }
}

/// As lambda falls by one, v moves by `direction_` and the residual by `change_`.
DantzigPath::Block DantzigPath::primal_ratio() {
  gather(gathered_, tight_, [&](Index index) { return sides_[index] * weights_[index]; });
  apply(inverse(), Transpose::no, gathered_, column_);
  double total = 0;
  for (Index at = 0; at < size(); ++at) {
    direction_[support_[at]] = column_[at];
    total += std::abs(column_[at]);
  }
  std::ranges::fill(change_, 0);
  subtract(change_, correlation_, support_, direction_);
  Block best;
  for (Index at = 0; at < size(); ++at) {
    const Index variable = support_[at];
    const double rate = -signs_[variable] * column_[at];
    if (rate > pivot_tolerance * total) {
      const double room = std::max(0.0, signs_[variable] * solution_[variable]);
      offer(best, {at, true, 0, room / rate, rate / total});
    }
  }
  for (Index index = 0; index < std::ssize(cross_); ++index) {
    const double weight = weights_[index];
    // Before lambda is zero, the residual can only meet the bound on the side where it would end.
    const double sign = std::copysign(1.0, residual_[index] + lambda_ * change_[index]);
    const double rate = weight + sign * change_[index];
    const double room = lambda_ * weight - sign * residual_[index];
    if (room <= rate * best.length * (1 + 1e-12) && sides_[index] == 0 &&
        rate > pivot_tolerance * (weight + total)) {
      offer(best, {index, false, sign, std::max(0.0, room) / rate, rate / (weight + total)});
    }
  }
  return best;
}

/// Moves mu until a variable enters or a constraint leaves. For a new constraint i, `row_` is
/// left holding R[i, J] R[I, J]^-1.
DantzigPath::Block DantzigPath::dual_step(const Block& primal) {
  const Index leaving = primal.basic ? support_[primal.index] : -1;
  double factor = -primal.sign;
  std::ranges::fill(change_, 0);
  if (primal.basic) {
    row_.resize(size());
    for (Index at = 0; at < size(); ++at) {
      row_[at] = inverse_(primal.index, at);
    }
    factor = -signs_[leaving];
  } else {
    gather(gathered_, support_, [&](Index index) { return correlation_(index, primal.index); });
    apply(inverse(), Transpose::yes, gathered_, row_);
    add_scaled(change_, primal.sign, correlation_.column(primal.index));
  }
  double total = std::abs(primal.sign);
  for (Index at = 0; at < size(); ++at) {
    direction_[tight_[at]] = -factor * row_[at];
    total += std::abs(row_[at]);
  }
  // Now mu moves by -direction_ on I, and R mu by change_.
  subtract(change_, correlation_, tight_, direction_);
  Block best;
  for (Index at = 0; at < size(); ++at) {
    const Index index = tight_[at];
    const double rate = sides_[index] * direction_[index];
    if (rate > pivot_tolerance * total) {
      offer(best, {at, true, 0, std::max(0.0, sides_[index] * dual_[index]) / rate, rate / total});
    }
  }
  for (Index index = 0; index < std::ssize(cross_); ++index) {
    const double sign = std::copysign(1.0, change_[index]);
    const double rate = std::abs(change_[index]);
    const double room = weights_[index] - sign * pressure_[index];
    if (room <= rate * best.length * (1 + 1e-12) && (signs_[index] == 0 || index == leaving) &&
        rate > pivot_tolerance * total) {
      offer(best, {index, false, sign, std::max(0.0, room) / rate, rate / total});
    }
  }
  if (best.index >= 0) {
    add_scaled(pressure_, best.length, change_);
    for (const Index index : tight_) {
      dual_[index] -= best.length * direction_[index];
    }
    if (!primal.basic) {
      dual_[primal.index] = best.length * primal.sign;
    }
  }
  return best;
}

/// column_ = R[I, J]^-1 R[I, variable]
void DantzigPath::solve_column(Index variable) {
  gather(gathered_, tight_, [&](Index index) { return correlation_(index, variable); });
  apply(inverse(), Transpose::no, gathered_, column_);
}

/// The inverse loses factor * column_ row_'.
void DantzigPath::subtract_outer(double factor) {
  const MatrixView block = inverse();
  simd::dispatch([&] {
    for (Index at = 0; at < block.columns(); ++at) {
      add_scaled(block.column(at), -factor * row_[at], column_);
    }
  });
}

/// Changes the basis, and its inverse by one term of rank one.
void DantzigPath::exchange(const Block& primal, const Block& dual) {
  const Index last = size() - 1;
  if (primal.basic) {
    signs_[support_[primal.index]] = solution_[support_[primal.index]] = 0;
  } else {
    sides_[primal.index] = primal.sign;
  }
  if (dual.basic) {
    sides_[tight_[dual.index]] = dual_[tight_[dual.index]] = 0;
    column_.assign(&inverse_(0, dual.index), &inverse_(0, dual.index) + size());
  } else {
    signs_[dual.index] = dual.sign;
    solve_column(dual.index);
  }
  if (primal.basic && dual.basic) {
    subtract_outer(1 / row_[dual.index]);
    assign(inverse().column(dual.index), inverse().column(last));
    for (Index at = 0; at < last; ++at) {
      inverse_(primal.index, at) = inverse_(last, at);
    }
    support_[primal.index] = support_[last];
    tight_[dual.index] = tight_[last];
    support_.pop_back();
    tight_.pop_back();
  } else if (primal.basic) {
    const double pivot = column_[primal.index]--;
    subtract_outer(1 / pivot);
    support_[primal.index] = dual.index;
  } else if (dual.basic) {
    const double pivot = row_[dual.index]--;
    subtract_outer(1 / pivot);
    tight_[dual.index] = primal.index;
  } else {
    const double schur = correlation_(primal.index, dual.index) - dot(gathered_, row_);
    if (size() == inverse_.rows()) {
      Matrix larger(2 * size() + 16, 2 * size() + 16);
      copy(inverse(), larger.view().block(0, 0, size(), size()));
      inverse_ = std::move(larger);
    }
    support_.push_back(dual.index);
    tight_.push_back(primal.index);
    for (Index at = 0; at < size(); ++at) {
      inverse_(at, last + 1) = inverse_(last + 1, at) = 0;
    }
    column_.push_back(-1);
    row_.push_back(-1);
    subtract_outer(-1 / schur);
  }
}

void DantzigPath::refactor() {
  since_refactor_ = 0;
  Matrix basis(size(), size());
  Matrix fresh(size(), size());
  for (Index column = 0; column < size(); ++column) {
    fresh(column, column) = 1;
    for (Index row = 0; row < size(); ++row) {
      basis(row, column) = correlation_(tight_[row], support_[column]);
    }
  }
  if (size() > 0 && std::isfinite(solve_square(basis, fresh))) {
    copy(fresh, inverse());
  }
  polish();
}

/// One step of iterative refinement for v and mu, with the residual and R mu computed afresh.
void DantzigPath::polish() {
  const auto recompute = [&] {
    assign(residual_, cross_);
    subtract(residual_, correlation_, support_, solution_);
    std::ranges::fill(pressure_, 0);
    subtract(pressure_, correlation_, tight_, dual_);
    scale(pressure_, -1);
  };
  recompute();
  gather(gathered_, tight_,
         [&](Index index) { return residual_[index] - lambda_ * sides_[index] * weights_[index]; });
  apply(inverse(), Transpose::no, gathered_, column_);
  gather(gathered_, support_,
         [&](Index index) { return signs_[index] * weights_[index] - pressure_[index]; });
  apply(inverse(), Transpose::yes, gathered_, row_);
  for (Index at = 0; at < size(); ++at) {
    solution_[support_[at]] += column_[at];
    dual_[tight_[at]] += row_[at];
  }
  recompute();
}

double DantzigPath::certificate_error() const {
  if (fine_lambda_ == 0) {
    return 0;
  }
  double primal = 0;
  double dual = 0;
  double primal_size = max_magnitude(cross_);
  double dual_size = 0;
  for (Index at = 0; at < size(); ++at) {
    const Index variable = support_[at];
    const Index index = tight_[at];
    primal += weights_[variable] * std::abs(solution_[variable]);
    dual += cross_[index] * dual_[index] - lambda_ * weights_[index] * std::abs(dual_[index]);
    primal_size += std::abs(solution_[variable]);
    dual_size += std::abs(dual_[index]);
  }
  double worst = size() > 0 ? std::abs(primal - dual) / (primal_size * dual_size) : 0;
  for (Index index = 0; index < std::ssize(cross_); ++index) {
    const double weight = weights_[index];
    worst = std::max({worst, (std::abs(residual_[index]) - lambda_ * weight) / primal_size,
                      (std::abs(pressure_[index]) - weight) / (weight + dual_size)});
  }
  return std::isfinite(primal + dual) ? worst : 1;
}

}  // namespace lagwise::estimators
