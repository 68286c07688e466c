#pragma once

#include <cmath>
#include <limits>

#include "core/matrix.hpp"

/// Hierarchical penalties on a chain of segments, of which a later one is nonzero only if all
/// earlier ones are. Their proximal maps multiply each segment by a factor that depends on the
/// segments' squared norms alone. The factor is given as 1 / (1 + odds): for a slight shrinkage,
/// the odds keep the digits that the factor would lose.
namespace lagwise::penalized::chain {

constexpr double vanished = std::numeric_limits<double>::infinity();

/// For P = sum_s weights[s] |segments s..end|. Shrinking each group in turn, smallest first, is
/// the exact prox (Nicholson, Wilms, Bien and Matteson, Algorithm 2).
inline void nested_odds(ConstVectorView squares, ConstVectorView weights, double threshold,
                        VectorView odds) {
  const Index count = std::ssize(squares);
  double shrunk = 0;
  for (Index index = count - 1; index >= 0; --index) {
    const double cut = threshold * weights[index];
    shrunk = std::max(0.0, std::sqrt(squares[index] + shrunk * shrunk) - cut);
    odds[index] = shrunk > 0 ? cut / shrunk : vanished;
  }
  for (Index index = 1; index < count; ++index) {
    const double outer = odds[index - 1];
    odds[index] =
        std::max(outer, odds[index]) == vanished ? vanished : outer + odds[index] * (1 + outer);
  }
}

/// The latent overlapping penalty has a group for each leading run of segments, weighted by the
/// root of its total size. Pooling neighbours until their mean squares decrease turns it into
/// sum over pools of sqrt(size) |pool| (Yan and Bien, Hierarchical Sparse Modeling).
/// Calls visit(first, end, squared norm, weight) for each pool.
template <class Square, class Size, class Visit>
void for_each_pool(Index count, const Square& square, const Size& size, const Visit& visit) {
  for (Index first = 0, end = 0; first < count; first = end) {
    double squares = 0;
    double sizes = 0;
    double pool_squares = 0;
    double pool_size = 1;
    for (Index index = first; index < count; ++index) {
      squares += square(index);
      sizes += size(index);
      if (index == first || squares * pool_size >= pool_squares * sizes) {
        pool_squares = squares;
        pool_size = sizes;
        end = index + 1;
      }
    }
    visit(first, end, pool_squares, std::sqrt(pool_size));
  }
}

inline void latent_odds(ConstVectorView squares, ConstVectorView sizes, double threshold,
                        VectorView odds) {
  for_each_pool(
      std::ssize(squares), [&](Index index) { return squares[index]; },
      [&](Index index) { return sizes[index]; },
      [&](Index first, Index end, double pool_squares, double weight) {
        const double shrunk = std::sqrt(pool_squares) - threshold * weight;
        std::fill(odds.begin() + first, odds.begin() + end,
                  shrunk > 0 ? threshold * weight / shrunk : vanished);
      });
}

/// The least threshold at which `vanishes(threshold)` holds, given that it fails at `low`.
/// `guess` is positive.
template <class Vanishes>
double least_vanishing(double low, double guess, const Vanishes& vanishes) {
  double high = std::max(low, guess);
  while (std::isfinite(high) && !vanishes(high)) {
    low = high;
    high *= 2;
  }
  for (double middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    (vanishes(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace lagwise::penalized::chain
