#include "lowrank/lag_basis.hpp"

#include <cmath>

#include "core/vector_ops.hpp"

namespace lagwise::lowrank {
namespace {

/// The recursion v_t = x_t + first v_{t-1} + second v_{t-2} of the root whose parameters start at
/// `at`, with the derivatives of its coefficients in the modulus's and the angle's parameter.
struct Recursion {
  Recursion(const LagBasis& basis, ConstVectorView parameters, Index at)
      : paired(at >= basis.real_roots) {
    const double modulus = basis.bound * std::sin(parameters[at]);
    const double slope = basis.bound * std::cos(parameters[at]);
    const double turn = paired ? 2 * std::cos(parameters[at + 1]) : 1;
    first = turn * modulus;
    first_by_modulus = turn * slope;
    if (paired) {
      second = -modulus * modulus;
      second_by_modulus = -2 * modulus * slope;
      first_by_angle = -2 * modulus * std::sin(parameters[at + 1]);
    }
  }

  bool paired;
  double first = 0;
  double second = 0;
  double first_by_modulus = 0;
  double second_by_modulus = 0;
  double first_by_angle = 0;
};

/// The rows that have a value `lag` rows earlier.
template <class View>
View after(View values, Index lag) {
  return values.subspan(std::min(lag, std::ssize(values)));
}

Index next_root(const LagBasis& basis, Index at) { return at + (at < basis.real_roots ? 1 : 2); }

}  // namespace

Matrix LagBasis::apply(ConstVectorView parameters, ConstMatrixView series) const {
  const Index width = series.columns();
  Matrix result(series.rows(), width * size());
  for (Index column = 0; column < width; ++column) {
    const ConstVectorView source = series.column(column);
    const auto filter = [&](Index index) { return result.column(column + width * index); };
    for (Index lag = 0; lag < lags; ++lag) {
      if (mixtures == 0) {
        assign(after(filter(lag), lag + 1), source);
      }
      for (Index mixture = 0; mixture < mixtures; ++mixture) {
        add_scaled(after(filter(mixture), lag + 1), parameters[lag + lags * mixture], source);
      }
    }
    for (Index at = 0; at < decays(); at = next_root(*this, at)) {
      const Recursion root(*this, parameters, at);
      const VectorView target = after(filter(lags + at), lags + 1);
      double last = 0;
      double earlier = 0;
      for (Index time = 0; time < std::ssize(target); ++time) {
        target[time] = source[time] + root.second * earlier + root.first * last;
        earlier = last;
        last = target[time];
      }
      if (root.paired) {
        assign(after(filter(lags + at + 1), 1), filter(lags + at));
      }
    }
  }
  return result;
}

Matrix LagBasis::adjoint(ConstVectorView parameters, ConstMatrixView series, const Matrix& filtered,
                         const Matrix& slopes, VectorView gradient) const {
  const Index width = series.columns();
  Matrix result(series.rows(), width);
  Vector carried(series.rows());
  for (Index column = 0; column < width; ++column) {
    const auto slope = [&](Index index) { return slopes.column(column + width * index); };
    const auto pull_back = [&](ConstVectorView later, double weight) {
      add_scaled(result.column(column).first(later.size()), weight, later);
    };
    for (Index lag = 0; lag < lags; ++lag) {
      if (mixtures == 0) {
        pull_back(after(slope(lag), lag + 1), 1);
      }
      for (Index mixture = 0; mixture < mixtures; ++mixture) {
        const ConstVectorView later = after(slope(mixture), lag + 1);
        pull_back(later, parameters[lag + lags * mixture]);
        gradient[lag + lags * mixture] += dot(later, series.column(column));
      }
    }
    for (Index at = 0; at < decays(); at = next_root(*this, at)) {
      const Recursion root(*this, parameters, at);
      assign(carried, slope(lags + at));
      if (root.paired) {
        add_scaled(VectorView(carried).first(carried.size() - 1), 1,
                   after(slope(lags + at + 1), 1));
      }
      double next = 0;
      double later = 0;
      for (Index time = series.rows() - 1; time >= 0; --time) {
        carried[time] = carried[time] + root.second * later + root.first * next;
        later = next;
        next = carried[time];
      }
      const ConstVectorView all(carried);
      pull_back(after(all, lags + 1), 1);
      const ConstVectorView values = filtered.column(column + width * (lags + at));
      const double by_first = dot(after(all, 1), values);
      gradient[at] += by_first * root.first_by_modulus;
      if (root.paired) {
        gradient[at] += dot(after(all, 2), values) * root.second_by_modulus;
        gradient[at + 1] += by_first * root.first_by_angle;
      }
    }
  }
  return result;
}

Matrix LagBasis::impulse() const {
  constexpr Index longest_tail = 200;
  Matrix result(1 + lags + (decays() > 0 ? longest_tail + decays() : 0), 1);
  result(0, 0) = 1;
  return result;
}

Vector LagBasis::roots(ConstVectorView parameters) const {
  Vector result(decays());
  for (Index at = 0; at < decays(); at = next_root(*this, at)) {
    result[at] = bound * std::sin(parameters[at]);
    if (at >= real_roots) {
      result[at + 1] = std::acos(std::copysign(1.0, result[at]) * std::cos(parameters[at + 1]));
      result[at] = std::abs(result[at]);
    }
  }
  return result;
}

}  // namespace lagwise::lowrank
