#include "varma/kalman.hpp"

#include "core/simd.hpp"

namespace lagwise::varma {
namespace {

/// Calls visit(series) for each series that is not among one time's gaps.
template <class Visit>
void for_each_observed(Index series, std::span<const Cell> gaps, const Visit& visit) {
  for (Index index = 0; index < series; ++index) {
    if (!gaps.empty() && gaps.front().series == index) {
      gaps = gaps.subspan(1);
    } else {
      visit(index);
    }
  }
}

/// target = F source, where the first block of `source` counts only in the missing series, and
/// there with the given weight.
void advance(ConstMatrixView feedback, std::span<const Cell> gaps, ConstVectorView source,
             VectorView target, double weight = 1) {
  const Index kept = feedback.rows() - feedback.columns();
  for (Index row = 0; row < feedback.rows(); ++row) {
    target[row] = row < kept ? source[row + feedback.columns()] : 0;
  }
  for (const Cell& gap : gaps) {
    add_scaled(target, weight * source[gap.series], feedback.column(gap.series));
  }
}

}  // namespace

double Kalman::cost(const Process& process, Index length) {
  const auto series = static_cast<double>(process.series());
  const double size =
      series * static_cast<double>(std::max(process.ar_order(), process.ma_order() + 1));
  return static_cast<double>(length) * (series + 2) * size * (3 + size / 8);
}

/// Sweeps [P a-x] on the observed pivots o. That leaves -S^-1 in [o,o], the gain in the rest of
/// columns o, -S^-1 v in the mean's rows o, and the filtered moments everywhere else.
bool Kalman::update(Index time, Gaps gaps) {
  const Index size = space_.size();
  const Index series = process_->series();
  const VectorView mean = state_.column(size);
  const VectorView pivot = work_.column(0);
  double deviance = 0;
  for_each_observed(series, gaps,
                    [&](Index index) { mean[index] -= sample_->values(index, time); });
  for_each_observed(series, gaps, [&](Index index) {
    const double variance = state_(index, index);
    const double inverse_root = 1 / std::sqrt(variance);
    const double error = mean[index] * inverse_root;
    deviance += log_two_pi + std::log(variance) + error * error;
    for (Index row = 0; row < size; ++row) {
      pivot[row] = state_(row, index) * inverse_root;
    }
    for (Index column = 0; column < size; ++column) {
      add_scaled(state_.column(column), -pivot[column], pivot);
    }
    add_scaled(mean, -error, pivot);
    for (Index row = 0; row < size; ++row) {
      state_(row, index) = state_(index, row) = pivot[row] * inverse_root;
    }
    state_(index, index) = -1 / variance;
    mean[index] = error * inverse_root;
  });
  contributions_[time] = -deviance / 2;
  return std::isfinite(deviance);
}

/// [P a] = [F P F' + Q, F a]. The caller adds the observed values' part of F a.
void Kalman::predict(Gaps gaps, Index first_gap) {
  const Index size = space_.size();
  const Index series = process_->series();
  const ConstMatrixView feedback = space_.feedback();
  assign(next_.values().first(size * size), space_.noise().values());
  for (Index column = series; column < size; ++column) {
    add_scaled(next_.column(column - series).first(size - series), 1,
               state_.column(column).subspan(series));
  }
  advance(feedback, gaps, state_.column(size), next_.column(size));
  const VectorView half = work_.column(0);
  for (const Cell& gap : gaps) {
    advance(feedback, gaps, state_.column(gap.series), links_.column(first_gap++));
    advance(feedback, gaps, state_.column(gap.series), half, 0.5);
    const ConstVectorView effect = feedback.column(gap.series);
    for (Index column = 0; column < size; ++column) {
      add_scaled(next_.column(column), effect[column], half);
      add_scaled(next_.column(column), half[column], effect);
    }
  }
  if (!gaps.empty()) {
    mirror_lower(next_.view().column_range(0, size));
  }
  std::swap(state_, next_);
}

std::optional<double> Kalman::filter(const Process& process, const Sample& sample,
                                     bool keep_gains) {
  process_ = &process;
  sample_ = &sample;
  if (!space_.prepare(process, StateSpace::Form::observed)) {
    return std::nullopt;
  }
  const Index size = space_.size();
  const Index series = process.series();
  const Index length = sample.length();
  reset(state_, size, size + 1);
  copy(space_.covariance(), state_);
  next_.reshape(size, size + 1);
  work_.reshape(size, series);
  predictions_.reshape(series, length);
  updates_.reshape(series, length);
  links_.reshape(size, std::ssize(sample.gaps));
  gains_.reshape(size * series, keep_gains ? length : 0);
  contributions_.resize(length);

  return simd::dispatch([&]() -> std::optional<double> {
    double total = 0;
    for (Index time = 0, end = 0; time < length; ++time) {
      const Index first = end;
      while (end < std::ssize(sample.gaps) && sample.gaps[end].time == time) {
        ++end;
      }
      const Gaps gaps = Gaps(sample.gaps).subspan(first, end - first);
      assign(predictions_.column(time), state_.column(size));
      if (!update(time, gaps)) {
        return std::nullopt;
      }
      total += contributions_[time];
      assign(updates_.column(time), state_.column(size));
      if (keep_gains) {
        assign(gains_.column(time), state_.values());
      }
      predict(gaps, first);
      for (Index index = 0; index < series; ++index) {
        add_scaled(state_.column(size), sample.values(index, time),
                   space_.feedback().column(index));
      }
    }
    return total;
  });
}

Carry Kalman::carry() const {
  const Index size = space_.size();
  Matrix covariance(state_.view().column_range(0, size));
  const double negligible = 1e-14 * max_magnitude(covariance.values());
  add(covariance, space_.noise(), -1);
  return {Matrix(state_.view().column_range(size, 1)),
          pivoted_root(std::move(covariance), negligible)};
}

/// r = Z' S^-1 v + L' r and N = Z' S^-1 Z + L' N L, where L = F - F K Z differs from the shift
/// only in its first block column, the transfer.
void Kalman::step_back(Index time, Gaps gaps, Matrix& precision) {
  const Index size = space_.size();
  const Index series = process_->series();
  const Index kept = size - series;
  const ConstMatrixView swept(gains_.column(time).data(), size, series);
  const ConstVectorView later = scores_.column(time + 1);
  const VectorView score = scores_.column(time);
  for (const Cell& gap : gaps) {
    assign(transfer_.column(gap.series), space_.feedback().column(gap.series));
    score[gap.series] = dot(later, transfer_.column(gap.series));
  }
  for_each_observed(series, gaps, [&](Index index) {
    advance(space_.feedback(), gaps, swept.column(index), transfer_.column(index));
    scale(transfer_.column(index), -1);
    score[index] = dot(later, transfer_.column(index)) - updates_(index, time);
  });
  assign(score.subspan(series), later);

  set_product(work_, precision, transfer_);
  const MatrixView corner = next_.view().block(0, 0, series, series);
  set_product(corner, as_transposed(transfer_), work_);
  for_each_observed(series, gaps, [&](Index column) {
    for_each_observed(series, gaps, [&](Index row) { corner(row, column) -= swept(row, column); });
  });
  symmetrize(corner);
  for (Index column = 0; column < kept; ++column) {
    for (Index row = 0; row < series; ++row) {
      next_(row, series + column) = next_(series + column, row) = work_(column, row);
    }
    assign(next_.column(series + column).subspan(series), precision.column(column));
  }
  std::swap(precision, next_);
}

/// Smooths the gaps, and gathers the parts of the adjoint that involve N.
StateSpace::Adjoint Kalman::run_backwards() {
  const Index size = space_.size();
  const Index series = process_->series();
  const Index length = sample_->length();
  StateSpace::Adjoint adjoint = space_.zero_adjoint();
  Matrix precision(size, size);
  next_.reshape(size, size);
  transfer_.reshape(size, series);
  reset(scores_, size, length + 1);
  smoothed_.values = sample_->values;
  reset(smoothed_.variances, series, length);

  simd::dispatch([&] {
    const VectorView weighted = work_.column(0);
    for (Index time = length - 1, first = std::ssize(sample_->gaps); time >= 0; --time) {
      const Index end = first;
      while (first > 0 && sample_->gaps[first - 1].time == time) {
        const Index index = sample_->gaps[--first].series;
        const ConstVectorView link = links_.column(first);
        for (Index row = 0; row < size; ++row) {
          weighted[row] = dot(precision.column(row), link);
        }
        smoothed_.values(index, time) = updates_(index, time) + dot(link, scores_.column(time + 1));
        smoothed_.variances(index, time) =
            std::max(0.0, gains_(index * size + index, time) - dot(link, weighted));
        add_scaled(adjoint.feedback.column(index), -1, weighted);
      }
      add_scaled(adjoint.noise.values(), -0.5, precision.values());
      step_back(time, Gaps(sample_->gaps).subspan(first, end - first), precision);
    }
  });
  add(adjoint.covariance, precision, -0.5);
  return adjoint;
}

void Kalman::pull_back(Gradient& gradient) {
  StateSpace::Adjoint adjoint = run_backwards();
  const Index length = sample_->length();
  const ConstMatrixView first = scores_.view().column_range(0, 1);
  const ConstMatrixView later = scores_.view().column_range(1, length);
  add_product(adjoint.covariance, first, as_transposed(first), 0.5);
  add_product(adjoint.noise, later, as_transposed(later), 0.5);
  add_product(adjoint.feedback, later, as_transposed(smoothed_.values));
  add(gradient.means, scores_.view().block(0, 0, gradient.series(), length));
  add_product(gradient.means, as_transposed(space_.feedback()), later, -1);
  space_.pull_back(*process_, std::move(adjoint), gradient);
}

Smoothed Kalman::smooth() {
  run_backwards();
  smoothed_.shocks = product(product(process_->sigma, as_transposed(space_.loading())),
                             scores_.view().column_range(0, sample_->length()));
  return smoothed_;
}

}  // namespace lagwise::varma
