#include "sampling/gaussian.hpp"

#include "core/blas.hpp"
#include "core/error.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::sampling {
namespace {

/// Layers of equal area that cover exp(-x^2 / 2) for x >= 0. Each spans its own height to the next,
/// and zero to its edge. The lowest is widened to stand for the tail too.
struct Ziggurat {
  static constexpr std::size_t layers = 256;
  static constexpr double tail = 3.6541528853610088;
  std::array<double, layers + 1> edges{};
  std::array<double, layers + 1> heights{};

  Ziggurat() noexcept {
    heights[1] = std::exp(-tail * tail / 2);
    const double area =
        tail * heights[1] + std::sqrt(std::numbers::pi / 2) * std::erfc(tail / std::numbers::sqrt2);
    edges[0] = area / heights[1];
    for (std::size_t layer = 1; layer < layers; ++layer) {
      edges[layer] = std::sqrt(-2 * std::log(heights[layer]));
      heights[layer + 1] = heights[layer] + area / edges[layer];
    }
  }

  double draw(Random& random) const {
    for (;;) {
      const std::uint64_t bits = random.bits();
      const std::size_t layer = bits % layers;
      const double across = static_cast<double>(static_cast<std::int64_t>(bits >> 11U)) * 0x1p-52;
      const double value = (across - 1) * edges[layer];
      if (std::abs(value) < edges[layer + 1]) {
        return value;
      }
      while (layer == 0) {
        const double beyond = -std::log(random.uniform()) / tail;
        if (-2 * std::log(random.uniform()) > beyond * beyond) {
          return std::copysign(tail + beyond, value);
        }
      }
      const double height = std::lerp(heights[layer], heights[layer + 1], random.uniform());
      if (height < std::exp(-value * value / 2)) {
        return value;
      }
    }
  }
};

const Ziggurat ziggurat;

}  // namespace

void fill_normal(VectorView values, Random& random) {
  for (double& value : values) {
    value = ziggurat.draw(random);
  }
}

void require_definite(bool succeeded) {
  if (!succeeded) {
    throw Error("NUMERICAL_FAILURE",
                "A posterior covariance is singular. Standardise the series, and drop any that "
                "the others determine.");
  }
}

void Band::reset(Index order, Index width) {
  values_.reshape(width, order);
  values_.fill(0);
}

void Band::add_outer(Index first, ConstVectorView vector, double weight) {
  const Index size = std::min(std::ssize(vector), values_.columns() - first);
  for (Index at = 0; at < size; ++at) {
    add_scaled(values_.column(first + at).first(size - at), weight * vector[at],
               vector.subspan(at));
  }
}

void Band::add_block(Index first, ConstMatrixView block) {
  for (Index at = 0; at < block.rows(); ++at) {
    add_scaled(values_.column(first + at).first(block.rows() - at), 1,
               block.column(at).subspan(at));
  }
}

void Band::factor() {
  const Index order = values_.columns();
  require_definite(simd::dispatch([&] {
    for (Index column = 0; column < order; ++column) {
      const Index size = std::min(values_.rows(), order - column);
      const VectorView own = values_.column(column).first(size);
      if (!(own[0] > 0) || std::isinf(own[0])) {
        return false;
      }
      scale(own, 1 / std::sqrt(own[0]));
      for (Index at = 1; at < size; ++at) {
        add_scaled(values_.column(column + at).first(size - at), -own[at], own.subspan(at));
      }
    }
    return true;
  }));
}

void Band::whiten(MatrixView values) const {
  const Index order = values_.columns();
  simd::dispatch([&] {
    for (Index column = 0; column < order; ++column) {
      scale(values.column(column), 1 / values_(0, column));
      for (Index at = 1; at < std::min(values_.rows(), order - column); ++at) {
        add_scaled(values.column(column + at), -values_(at, column), values.column(column));
      }
    }
  });
}

void Band::whiten(VectorView values) const {
  const Index order = values_.columns();
  for (Index column = 0; column < order; ++column) {
    const Index below = std::min(values_.rows(), order - column) - 1;
    values[column] /= values_(0, column);
    add_scaled(values.subspan(column + 1, below), -values[column],
               values_.column(column).subspan(1));
  }
}

void Band::solve_transposed(VectorView values) const {
  const Index order = values_.columns();
  for (Index column = order - 1; column >= 0; --column) {
    const Index below = std::min(values_.rows(), order - column) - 1;
    values[column] -= dot(values.subspan(column + 1, below), values_.column(column).subspan(1));
    values[column] /= values_(0, column);
  }
}

double Band::log_determinant() const {
  double total = 0;
  for (Index column = 0; column < values_.columns(); ++column) {
    total += 2 * std::log(values_(0, column));
  }
  return total;
}

void factor_bordered(MatrixView bordered) {
  const Index last = bordered.rows() - 1;
  // The corner is never read; this keeps it positive.
  bordered(last, last) = 1e300;
  require_definite(blas::cholesky(bordered));
}

Vector draw_bordered(ConstMatrixView factored, Index size, Random& random) {
  Vector values(size);
  for (Index at = size - 1; at >= 0; --at) {
    const double later =
        dot(ConstVectorView(values).subspan(at + 1), factored.column(at).subspan(at + 1));
    values[at] = (factored(factored.rows() - 1, at) + random.normal() - later) / factored(at, at);
  }
  return values;
}

Index draw_category(VectorView log_weights, Random& random) {
  const double largest = *std::max_element(log_weights.begin(), log_weights.end());
  double total = 0;
  for (double& weight : log_weights) {
    total += std::exp(weight - largest);
    weight = total;
  }
  const double point = total * random.uniform();
  Index chosen = 0;
  while (chosen + 1 < std::ssize(log_weights) && log_weights[chosen] < point) {
    ++chosen;
  }
  return chosen;
}

double draw_inverse_gaussian(double order, double chi, double psi, Random& random) {
  // The density of log(x / mode) is log-concave, so a flat top and two tangents bound it.
  const double mode = chi / (std::sqrt(order * order + chi * psi) - order);
  const double falling = chi / mode / 2;
  const double rising = psi * mode / 2;
  require_definite(std::isfinite(falling + rising));
  const auto height = [&](double at) {
    return order * at - falling * std::expm1(-at) - rising * std::expm1(at);
  };
  const auto slope = [&](double at) {
    return order + falling * std::exp(-at) - rising * std::exp(at);
  };
  const double reach = std::sqrt(2 / (falling + rising));
  const double left = std::exp(height(-reach)) / slope(-reach);
  const double right = -std::exp(height(reach)) / slope(reach);
  require_definite(std::isfinite(left + reach + right));
  for (;;) {
    double at = (left + 2 * reach + right) * random.uniform() - left - reach;
    double bound = 0;
    if (std::abs(at) > reach) {
      const double edge = std::copysign(reach, at);
      const double drop = std::log(random.uniform());
      at = edge + drop / slope(edge);
      bound = height(edge) + drop;
    }
    if (std::log(random.uniform()) + bound <= height(at)) {
      return mode * std::exp(at);
    }
  }
}

}  // namespace lagwise::sampling
