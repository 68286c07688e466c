#include "sampling/predict.hpp"

#include <limits>

#include "core/blas.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "sampling/gaussian.hpp"

namespace lagwise::sampling {
namespace {

/// For each draw, in following whatever drifts through rows seen since the fit.
constexpr Index particles = 16;

/// One path of the drifting parameters, and given it the Gaussian law of a row's regressors,
/// followed by the filtered errors (lag, series).
class Particle {
 public:
  Particle(const Layout& layout, const Draws& draws, Index draw, const Future& future)
      : layout_(layout),
        coefficients_(
            ConstMatrixView(draws.coefficients.column(draw).data(), layout.terms(), layout.series)),
        variances_(draws.variances.column(draw).begin(), draws.variances.column(draw).end()),
        steps_(draws.steps.column(draw)),
        volatility_steps_(draws.volatility_steps.column(draw)),
        mean_(layout.terms() + layout.series * (future.filter.rows() + 1)),
        covariance_(std::ssize(mean_), std::ssize(mean_)),
        column_(mean_.size()) {
    for (Index lag = 0; lag < layout.lags; ++lag) {
      std::ranges::copy(future.data.column(layout.lags - 1 - lag), &mean_[layout.value(lag, 0)]);
      std::ranges::copy(draws.factors.column(draw).subspan(lag * layout.factors, layout.factors),
                        &mean_[layout.factor(lag, 0)]);
    }
  }

  /// Moves on a row, up to its series.
  void advance(ConstVectorView known, Random& random) {
    for (Index at = 0; at < std::ssize(steps_); ++at) {
      coefficients_.values()[at] += steps_[at] > 0 ? steps_[at] * random.normal() : 0;
    }
    shift(layout_.known, layout_.terms(), layout_.width());
    shift(layout_.terms(), std::ssize(mean_), layout_.series);
    std::ranges::copy(known, mean_.begin());
    for (Index which = 0; which < layout_.width(); ++which) {
      if (volatility_steps_[which] > 0) {
        variances_[which] *= std::exp(volatility_steps_[which] * random.normal());
      }
      if (which >= layout_.series) {
        covariance_(layout_.value(0, which), layout_.value(0, which)) = variances_[which];
      }
    }
  }

  /// Conditions on the row's series, and returns their log density but for a constant.
  /// With no `values`, they are drawn.
  double observe(ConstVectorView values, Random& random) {
    double density = 0;
    for (Index equation = 0; equation < layout_.series; ++equation) {
      const Index own = layout_.value(0, equation);
      define(own, coefficients_.column(equation), variances_[equation]);
      const double variance = column_[own];
      const double error =
          values.empty() ? std::sqrt(variance) * random.normal() : values[equation] - mean_[own];
      add_scaled(mean_, error / variance, column_);
      for (Index at = 0; at < std::ssize(mean_); ++at) {
        if (column_[at] != 0) {
          add_scaled(covariance_.column(at), -column_[at] / variance, column_);
        }
      }
      std::ranges::fill(column_, 0.0);
      store(own);
      density -= (std::log(variance) + error * error / variance) / 2;
    }
    return density;
  }

  [[nodiscard]] ConstVectorView values() const {
    return ConstVectorView(mean_).subspan(layout_.known);
  }

  void forecast(const Matrix& filter, Predictive& result, Index place) {
    const Index series = layout_.series;
    const Index errors = layout_.terms();
    Vector weights(mean_.size());
    for (Index equation = 0; equation < series; ++equation) {
      const Index own = layout_.value(0, equation);
      define(own, coefficients_.column(equation), variances_[equation]);
      std::ranges::fill(weights, 0.0);
      weights[own] = 1;
      for (Index lag = 1; lag <= filter.rows(); ++lag) {
        weights[errors + lag * series + equation] = filter(lag - 1, equation);
      }
      define(errors + equation, weights, 0);
      result.means(equation, place) = mean_[own];
      result.variances(equation, place) = column_[errors + equation];
    }
    if (result.roots.rows() > 0) {
      const MatrixView root(result.roots.column(place).data(), series, series);
      copy(covariance_.view().block(errors, errors, series, series), root);
      if (!blas::cholesky(root)) {
        root(0, 0) = std::numeric_limits<double>::infinity();
      }
    }
  }

 private:
  /// Moves the entries from `first` up to `end` on by `distance`, and clears those vacated.
  void shift(Index first, Index end, Index distance) {
    const auto move = [&](double* values, Index unit) {
      std::copy_backward(values + first * unit, values + (end - distance) * unit,
                         values + end * unit);
      std::fill_n(values + first * unit, distance * unit, 0.0);
    };
    move(mean_.data(), 1);
    move(covariance_.data(), covariance_.rows());
    for (Index at = 0; at < covariance_.columns(); ++at) {
      move(covariance_.column(at).data(), 1);
    }
  }

  /// Makes an entry a combination of the others, plus independent noise.
  void define(Index entry, ConstVectorView weights, double noise) {
    std::ranges::fill(column_, 0.0);
    simd::dispatch([&] {
      for (Index at = 0; at < std::ssize(weights); ++at) {
        if (weights[at] != 0 && covariance_(at, at) != 0) {
          add_scaled(column_, weights[at], covariance_.column(at));
        }
      }
    });
    mean_[entry] = dot(weights, mean_);
    column_[entry] = dot(weights, column_) + noise;
    store(entry);
  }

  void store(Index entry) {
    for (Index at = 0; at < std::ssize(column_); ++at) {
      covariance_(at, entry) = covariance_(entry, at) = column_[at];
    }
  }

  Layout layout_;
  Matrix coefficients_;
  Vector variances_;
  ConstVectorView steps_;
  ConstVectorView volatility_steps_;
  Vector mean_;
  Matrix covariance_;
  Vector column_;
};

/// A particle filter through the rows seen since the fit; with nothing drifting, Kalman's.
Particle catch_up(const Particle& start, Index count, const Future& future, Index lags,
                  Random& random) {
  std::vector<Particle> swarm(future.data.columns() > lags ? count : 1, start);
  std::vector<Particle> survivors = swarm;
  Vector densities(swarm.size());
  for (Index row = lags; row < future.data.columns(); ++row) {
    for (Index at = 0; at < count; ++at) {
      swarm[at].advance(future.known.column(row - lags), random);
      densities[at] = swarm[at].observe(future.data.column(row), random);
    }
    for (Particle& survivor : survivors) {
      Vector weights = densities;
      survivor = swarm[draw_category(weights, random)];
    }
    swarm.swap(survivors);
  }
  return swarm[0];
}

}  // namespace

Predictive predict(const Job& job, const Layout& layout, const Draws& draws, const Future& future) {
  const Index kept = draws.coefficients.columns();
  const Index count = future.paths > 0 ? future.paths : kept;
  const Index seen = future.data.columns() - layout.lags;
  const Index horizon = future.known.columns() - seen;
  const Index series = layout.series;
  Predictive result{Matrix(series, horizon * count), Matrix(series, horizon * count),
                    Matrix(future.joint ? series * series : 0, horizon * count)};
  job.parallel_for(count, [&](Index index, int /*seat*/) {
    // A prime stride spreads a few paths over the chains.
    const Index draw = index * 1000003 % kept;
    // Streams from 2^32 up are not the chains'.
    Random random(future.seed, (std::uint64_t{1} << 32U) + index);
    const bool drifts =
        draws.steps.rows() > 0 || max_magnitude(draws.volatility_steps.column(draw)) > 0;
    Particle particle = catch_up(Particle(layout, draws, draw, future), drifts ? particles : 1,
                                 future, layout.lags, random);
    for (Index step = 0; step < horizon; ++step) {
      particle.advance(future.known.column(seen + step), random);
      if (future.paths > 0) {
        particle.observe({}, random);
        assign(result.means.column(step * count + index), particle.values());
      } else {
        particle.forecast(future.filter, result, step * count + index);
      }
    }
  });
  return result;
}

}  // namespace lagwise::sampling
