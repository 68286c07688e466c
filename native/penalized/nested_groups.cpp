#include "penalized/nested_groups.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {
namespace {

/// The groups that reach into a block's first `size` entries.
std::span<const Tail> within(std::span<const Tail> tails, Index size) {
  while (!tails.empty() && tails.back().start >= size) {
    tails = tails.first(tails.size() - 1);
  }
  return tails;
}

/// Calls visit(tail, |values[start:]|^2, values[start:] . other[start:]), smallest group first.
template <class Visit>
void for_each_tail(std::span<const Tail> tails, ConstVectorView values, ConstVectorView other,
                   const Visit& visit) {
  tails = within(tails, std::ssize(values));
  double squares = 0;
  double product = 0;
  Index position = std::ssize(values);
  for (Index index = std::ssize(tails) - 1; index >= 0; --index) {
    while (position > tails[index].start) {
      --position;
      squares += values[position] * values[position];
      product += values[position] * other[position];
    }
    visit(tails[index], squares, product);
  }
}

/// Shrinking each group in turn, smallest first, is the exact prox (Nicholson, Wilms, Bien and
/// Matteson, Algorithm 2). A backward pass finds the factors from the norms and a forward pass
/// applies their running product, so the cost is O(size) however many groups there are.
template <class SumOfSquares, class Scale>
void shrink_tails(std::span<const Tail> tails, VectorView values, double threshold,
                  VectorView factors, SumOfSquares squares_of, Scale scale_by) {
  const Index count = std::ssize(tails);
  const auto segment = [&](Index index) {
    const Index end = index + 1 < count ? tails[index + 1].start : std::ssize(values);
    return values.subspan(tails[index].start, end - tails[index].start);
  };
  double shrunk = 0;
  for (Index index = count - 1; index >= 0; --index) {
    const double norm = std::sqrt(squares_of(segment(index)) + shrunk * shrunk);
    shrunk = std::max(0.0, norm - threshold * tails[index].weight);
    factors[index] = shrunk / std::max(norm, std::numeric_limits<double>::min());
  }
  double product = 1;
  for (Index index = 0; index < count; ++index) {
    product *= factors[index];
    scale_by(segment(index), product);
  }
}

}  // namespace

double NestedGroups::leading_weight(Index block) const { return tails(block).front().weight; }

void NestedGroups::block_prox(Index block, VectorView values, double threshold) const {
  const std::span<const Tail> groups = within(tails(block), std::ssize(values));
  std::array<double, 32> few_factors;
  Vector many_factors(groups.size() > few_factors.size() ? groups.size() : 0);
  const VectorView factors = many_factors.empty() ? VectorView(few_factors) : many_factors;
  if (groups.size() == values.size()) {
    // One entry per segment: vector loops would be all overhead.
    shrink_tails(
        groups, values, threshold, factors, [](VectorView entry) { return entry[0] * entry[0]; },
        [](VectorView entry, double factor) { entry[0] *= factor; });
    return;
  }
  simd::dispatch([&] {
    shrink_tails(
        groups, values, threshold, factors, [](VectorView part) { return sum_of_squares(part); },
        [](VectorView part, double factor) { scale(part, factor); });
  });
}

double NestedGroups::block_value(Index block, ConstVectorView values) const {
  double value = 0;
  for_each_tail(tails(block), values, values, [&](const Tail& tail, double squares, double) {
    value += tail.weight * std::sqrt(squares);
  });
  return value;
}

void NestedGroups::add_derivatives(Index block, ConstVectorView values, double level,
                                   VectorView slope, MatrixView curvature) const {
  // |b| has gradient u = b / |b| and Hessian (I - u u') / |b|.
  const Index size = std::ssize(values);
  for_each_tail(tails(block), values, values, [&](const Tail& tail, double squares, double) {
    if (squares == 0) {
      return;
    }
    const double factor = level * tail.weight / std::sqrt(squares);
    for (Index column = tail.start; column < size; ++column) {
      slope[column] += factor * values[column];
      curvature(column, column) += factor * (1 - values[column] * values[column] / squares);
      add_scaled(curvature.column(column).subspan(column + 1), -factor * values[column] / squares,
                 values.subspan(column + 1));
    }
  });
}

// A group "passes zero" when it comes to stand at a right angle to where it started.
double NestedGroups::first_kink(Index block, ConstVectorView values,
                                ConstVectorView direction) const {
  double step = std::numeric_limits<double>::infinity();
  for_each_tail(tails(block), values, direction,
                [&](const Tail& tail, double squares, double product) {
                  if (tail.weight > 0 && product < 0) {
                    step = std::min(step, -squares / product);
                  }
                });
  return step;
}

void NestedGroups::advance(Index block, VectorView values, ConstVectorView direction,
                           double step) const {
  Index kept = std::ssize(values);
  for_each_tail(tails(block), values, direction,
                [&](const Tail& tail, double squares, double product) {
                  if (tail.weight > 0 && product < 0 && -squares / product <= step) {
                    kept = tail.start;
                  }
                });
  add_scaled(values.first(kept), step, direction);
  std::fill(values.begin() + kept, values.end(), 0);
}

}  // namespace lagwise::penalized
