#include "volatility/rotation.hpp"

#include <numeric>

#include "core/dense.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::volatility {
namespace {

using dense::Transpose;

double mean(ConstVectorView values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / std::ssize(values);
}

/// The components are Z U, with Cayley's U = 2 (I - S)^-1 - I for a skew S. The parameters are the
/// lower triangle of S and then the contrast's own. Each contrast is on a likelihood's scale.
class Rotation final : public Likelihood {
 public:
  Rotation(const Job& job, const Matrix& white, const RotationSettings& settings)
      : job_(job),
        white_(white),
        settings_(settings),
        rows_(white.rows()),
        size_(white.columns()),
        angles_(size_ * (size_ - 1) / 2),
        resolvent_(size_, size_),
        components_(rows_, size_),
        slopes_(rows_, size_) {}

  [[nodiscard]] Vector start() const {
    Vector point(angles_);
    for (Index at = 0; at < size_; ++at) {
      if (settings_.contrast == Contrast::likelihood) {
        point.insert(point.end(), {0.08, 0.85});
      } else if (settings_.contrast == Contrast::least_squares) {
        point.push_back(0.3);
      }
    }
    return point;
  }

  [[nodiscard]] std::vector<Domain> domains() const override {
    std::vector found(start().size(), Domain::real);
    for (Index at = 0; settings_.contrast == Contrast::likelihood && at < 2 * size_; ++at) {
      found[angles_ + at] = at % 2 == 0 ? Domain::share : Domain::remainder;
    }
    return found;
  }

  /// U, by (I - S)^-1 = (I - S)' ((I - S) (I - S)')^-1.
  Matrix orthogonal(ConstVectorView point) {
    Matrix shifted(size_, size_);
    for (Index row = 0, at = 0; row < size_; ++row) {
      shifted(row, row) = 1;
      for (Index column = 0; column < row; ++column, ++at) {
        shifted(row, column) = -point[at];
        shifted(column, row) = point[at];
      }
    }
    Matrix result(size_, size_);
    dense::gram(job_, shifted, Transpose::no, result);
    require(dense::invert_positive_definite(job_, result), "The rotation is not finite.");
    dense::multiply(job_, shifted, Transpose::yes, result, Transpose::no, resolvent_);
    result = resolvent_;
    scale(result.values(), 2);
    for (Index at = 0; at < size_; ++at) {
      result(at, at) -= 1;
    }
    return result;
  }

  double evaluate(ConstVectorView point, VectorView gradient, VectorView /*terms*/) override {
    Matrix outer = orthogonal(point);
    dense::multiply(job_, white_, Transpose::no, outer, Transpose::no, components_);
    const double value = contrast(point.subspan(angles_), gradient.subspan(angles_));
    Matrix inner(size_, size_);
    dense::multiply(job_, white_, Transpose::yes, slopes_, Transpose::no, outer);
    dense::multiply(job_, resolvent_, Transpose::yes, outer, Transpose::no, inner);
    dense::multiply(job_, inner, Transpose::no, resolvent_, Transpose::yes, outer, 2);
    for (Index row = 0, at = 0; row < size_; ++row) {
      for (Index column = 0; column < row; ++column) {
        gradient[at++] = outer(row, column) - outer(column, row);
      }
    }
    return value;
  }

 private:
  /// Fills `slopes_` with the derivatives in the components.
  double contrast(ConstVectorView own, VectorView gradient) {
    if (settings_.contrast == Contrast::least_squares) {
      return least_squares(own, gradient);
    }
    if (settings_.contrast == Contrast::orthogonality) {
      return orthogonality();
    }
    Vector values(size_);
    job_.parallel_for(size_, [&](Index at, int /*seat*/) {
      values[at] = own.empty() ? independence(at)
                               : garch(at, own.subspan(2 * at, 2), gradient.subspan(2 * at, 2));
    });
    return mean(values) * size_;
  }

  double independence(Index component) {
    constexpr double gaussian_log_cosh = 0.3745672075;
    const double weight = 50;
    double excess = -std::numbers::ln2 - gaussian_log_cosh;
    for (Index row = 0; row < rows_; ++row) {
      const double value = components_(row, component);
      const double small = std::exp(-2 * std::abs(value));
      excess += (std::abs(value) + std::log(1 + small)) / rows_;
      slopes_(row, component) = std::copysign((1 - small) / (1 + small), value);
    }
    scale(slopes_.column(component), -2 * weight * excess);
    return -weight * rows_ * excess * excess;
  }

  /// h_t = 1 + alpha (s_{t-1}^2 - 1) + beta (h_{t-1} - 1), differentiated backwards.
  double garch(Index component, ConstVectorView own, VectorView gradient) {
    const ConstVectorView series = components_.column(component);
    Vector variance(rows_, 1);
    for (Index row = 1; row < rows_; ++row) {
      variance[row] +=
          own[0] * (series[row - 1] * series[row - 1] - 1) + own[1] * (variance[row - 1] - 1);
    }
    double value = 0;
    double later = 0;
    for (Index row = rows_ - 1; row >= 0; --row) {
      const double square = series[row] * series[row];
      value += 0.5 * (std::log(variance[row]) + square / variance[row]);
      slopes_(row, component) = series[row] * (1 / variance[row] + 2 * own[0] * later);
      gradient[0] += later * (square - 1);
      gradient[1] += later * (variance[row] - 1);
      later = 0.5 * (1 - square / variance[row]) / variance[row] + own[1] * later;
    }
    return value;
  }

  /// With y = b s_{t-1}, the squares that depend on the parameters sum to
  /// |y|^4 - 2 (s_t'y)^2 + 2 sum b^2 - sum b^4 for each row, the components being white.
  double least_squares(ConstVectorView own, VectorView gradient) {
    double value = 0;
    slopes_.fill(0);
    for (Index row = 1; row < rows_; ++row) {
      double length = 0;
      double overlap = 0;
      for (Index at = 0; at < size_; ++at) {
        const double carried = own[at] * components_(row - 1, at);
        length += carried * carried;
        overlap += carried * components_(row, at);
      }
      value += length * length - 2 * overlap * overlap;
      for (Index at = 0; at < size_; ++at) {
        const double last = components_(row - 1, at);
        const double pull = 4 * (length * own[at] * last - overlap * components_(row, at));
        const double square = own[at] * own[at];
        value += square * (2 - square);
        gradient[at] += pull * last + 4 * own[at] * (1 - square);
        slopes_(row - 1, at) += pull * own[at];
        slopes_(row, at) -= 4 * overlap * own[at] * last;
      }
    }
    return value;
  }

  double orthogonality() {
    const double threshold = settings_.threshold;
    const Index lags = settings_.lags;
    Matrix squares = components_;
    for (double& value : squares.values()) {
      const double capped = std::min(std::abs(value), threshold);
      value = capped * (2 * std::abs(value) - capped);
    }
    centre(squares);
    slopes_.fill(0);
    Matrix covariance(size_, size_);
    double value = 0;
    for (Index lag = 0; lag <= lags; ++lag) {
      // Lag zero has half as many entries, each twice the weight, and they appear twice here.
      const double weight = (1 - lag / (lags + 1.0)) / (1 + lags / 2.0);
      const auto now = [&](Matrix& all) { return all.view().block(lag, 0, rows_ - lag, size_); };
      const auto then = [&](Matrix& all) { return all.view().block(0, 0, rows_ - lag, size_); };
      dense::multiply(job_, now(squares), Transpose::yes, then(squares), Transpose::no, covariance,
                      1.0 / rows_);
      for (Index at = 0; at < size_; ++at) {
        covariance(at, at) = 0;
      }
      value += rows_ * weight * sum_of_squares(covariance.values());
      dense::multiply(job_, then(squares), Transpose::no, covariance, Transpose::yes, now(slopes_),
                      2 * weight, 1);
      dense::multiply(job_, now(squares), Transpose::no, covariance, Transpose::no, then(slopes_),
                      2 * weight, 1);
    }
    centre(slopes_);
    for (Index at = 0; at < slopes_.size(); ++at) {
      slopes_.data()[at] *= 2 * std::clamp(components_.data()[at], -threshold, threshold);
    }
    return value;
  }

  void centre(Matrix& matrix) const {
    for (Index column = 0; column < size_; ++column) {
      const double level = mean(matrix.column(column));
      for (double& value : matrix.column(column)) {
        value -= level;
      }
    }
  }

  const Job& job_;
  const Matrix& white_;
  const RotationSettings& settings_;
  Index rows_;
  Index size_;
  Index angles_;
  /// (I - S)^-1
  Matrix resolvent_;
  Matrix components_;
  Matrix slopes_;
};

}  // namespace

Maximum rotate(const Job& job, const Matrix& white, const RotationSettings& settings) {
  require(white.columns() > 1 && white.rows() > settings.lags && settings.max_iterations > 0,
          "A rotation needs two series, and more rows than lags.");
  const Index size = white.columns();
  Matrix total(size, size);
  for (Index at = 0; at < size; ++at) {
    total(at, at) = 1;
  }
  // Cayley's map flattens far from the identity, so the search is recentred now and again.
  Matrix current = white;
  Rotation rotation(job, current, settings);
  Maximum found{rotation.start()};
  while (!found.converged && found.iterations < settings.max_iterations) {
    const Index done = found.iterations;
    found = maximize(job, rotation, white.rows(), found.point, settings.tolerance,
                     std::min<Index>(100, settings.max_iterations - done));
    const Matrix before = total;
    dense::multiply(job, before, Transpose::no, rotation.orthogonal(found.point), Transpose::no,
                    total);
    dense::multiply(job, white, Transpose::no, total, Transpose::no, current);
    std::fill_n(found.point.begin(), size * (size - 1) / 2, 0.0);
    found.iterations += done;
    if (found.iterations == done) {
      break;
    }
  }
  found.point.assign(total.values().begin(), total.values().end());
  return found;
}

}  // namespace lagwise::volatility
