#include "varma/state_space.hpp"

namespace lagwise::varma {
namespace {

constexpr std::size_t most_doublings = 31;
// The terms left out are of the order of this squared.
constexpr double vanished = 1e-9;

/// The rows of a stack of square blocks that hold block `index`.
MatrixView stacked(Matrix& stack, Index index, Index series) {
  return stack.view().block(index * series, 0, series, series);
}

}  // namespace

bool Lyapunov::prepare(const Matrix& transition) {
  powers_.clear();
  Matrix power = transition;
  while (true) {
    const double norm = std::sqrt(sum_of_squares(power.values()));
    if (norm < vanished) {
      return true;
    }
    if (!(norm < 1e30) || powers_.size() == most_doublings) {
      return false;
    }
    powers_.push_back(std::move(power));
    power = product(powers_.back(), powers_.back());
  }
}

void Lyapunov::solve(Matrix& values) const {
  Matrix half(values.rows(), values.rows());
  for (const Matrix& power : powers_) {
    set_product(half, power, values);
    add_product(values, half, as_transposed(power));
  }
  symmetrize(values);
}

void Lyapunov::solve_adjoint(Matrix& values) const {
  Matrix half(values.rows(), values.rows());
  for (const Matrix& power : powers_) {
    set_product(half, values, power);
    add_product(values, as_transposed(power), half);
  }
  symmetrize(values);
}

bool StateSpace::prepare(const Process& process, Form form) {
  form_ = form;
  const Index series = process.series();
  const Index first_ma = form == Form::observed ? 1 : 0;
  const Index size =
      series * std::max({process.ar_order(), process.ma_order() + first_ma, Index{1}});
  reset(transition_, size, size);
  reset(loading_, size, series);
  add_to_diagonal(transition_.view().column_range(series, size - series), 1);
  for (Index lag = 0; lag < process.ar_order(); ++lag) {
    copy(block_at(process.ar, lag), stacked(transition_, lag, series));
  }
  if (!lyapunov_.prepare(transition_)) {
    return false;
  }
  if (form == Form::observed) {
    add_to_diagonal(loading_, 1);
  } else {
    copy(feedback(), loading_);
  }
  for (Index lag = 0; lag < process.ma_order(); ++lag) {
    add(stacked(loading_, lag + first_ma, series), block_at(process.ma, lag));
  }
  noise_ = product(product(loading_, process.sigma), as_transposed(loading_));
  symmetrize(noise_);
  covariance_ = noise_;
  lyapunov_.solve(covariance_);
  return true;
}

StateSpace::Adjoint StateSpace::zero_adjoint() const {
  return {Matrix(size(), size()), Matrix(size(), size()), Matrix(size(), loading_.columns())};
}

void StateSpace::pull_back(const Process& process, Adjoint adjoint, Gradient& gradient) const {
  const Index series = process.series();
  // With Y = F' Y F + dP: dF += 2 Y F P and dQ += Y. Then dR = 2 dQ R sigma.
  lyapunov_.solve_adjoint(adjoint.covariance);
  add_product(adjoint.feedback, adjoint.covariance,
              product(transition_, covariance_.view().column_range(0, series)), 2);
  add(adjoint.noise, adjoint.covariance);
  const Matrix loaded = product(adjoint.noise, loading_);
  add_product(gradient.sigma, as_transposed(loading_), loaded);
  symmetrize(gradient.sigma);
  Matrix by_loading = product(loaded, process.sigma, 2);
  if (form_ == Form::presample) {
    add(adjoint.feedback, by_loading);
  }
  const Index first_ma = form_ == Form::observed ? 1 : 0;
  for (Index lag = 0; lag < process.ar_order(); ++lag) {
    add(block_at(gradient.ar, lag), stacked(adjoint.feedback, lag, series));
  }
  for (Index lag = 0; lag < process.ma_order(); ++lag) {
    add(block_at(gradient.ma, lag), stacked(by_loading, lag + first_ma, series));
  }
}

}  // namespace lagwise::varma
