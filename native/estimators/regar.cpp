#include "estimators/regar.hpp"

#include "estimators/gram_lasso.hpp"

namespace lagwise::estimators {
namespace {

/// The mean products of z = (y, x) at lags 0..q, lag after lag; for ARX, of (y, x, y's lags).
Matrix stacked_moments(const WindowMoments& moments, bool arx) {
  const Index size = moments.regressor_count();
  const Index width = moments.design().series_count();
  std::vector<Index> places;
  for (const auto [series, lag] : moments.design().variables()) {
    places.push_back(arx && lag > 0 ? width + lag - 1 : lag * width + series);
  }
  Matrix stacked(size + 1, size + 1);
  stacked(0, 0) = moments.norms()[size] * moments.norms()[size];
  for (Index column = 0; column < size; ++column) {
    stacked(0, places[column]) = stacked(places[column], 0) = moments.cross()(column, 0);
    for (Index row = 0; row < size; ++row) {
      stacked(places[row], places[column]) = moments.gram()(row, column);
    }
  }
  scale(stacked.values(), 1 / static_cast<double>(moments.rows()));
  return stacked;
}

/// Minimises Q over beta and phi in turn. One instance per thread.
class Alternation {
 public:
  Alternation(const Job& job, WindowMoments& moments, const RegarRequest& request,
              const Matrix& stacked)
      : job_(job),
        request_(request),
        stacked_(stacked),
        width_(request.data.rows()),
        lasso_(job, moments, 100'000) {}

  penalized::SolveReport solve(ConstVectorView penalties, VectorView theta) {
    thresholds_.resize(theta.size());
    for (std::size_t index = 0; index < theta.size(); ++index) {
      thresholds_[index] = penalties[index] / 2;
      theta[index] = std::isfinite(penalties[index]) ? request_.start[index] : 0;
    }
    if (request_.arx) {
      return {1, regress(stacked_, thresholds_, theta, {}).converged};
    }
    const VectorView beta = theta.first(width_ - 1);
    const VectorView phi = theta.subspan(width_ - 1);
    const ConstVectorView thresholds = thresholds_;
    for (Index round = 1; round <= request_.max_iterations; ++round) {
      job_.checkpoint();
      filter(phi);
      const auto first = regress(products_, thresholds.first(beta.size()), beta, request_.offset);
      lag_errors(beta);
      const auto second = regress(products_, thresholds.subspan(beta.size()), phi, {});
      if (first.iterations + second.iterations == 0 || !first.converged || !second.converged) {
        return {round, first.converged && second.converged};
      }
    }
    return {request_.max_iterations, false};
  }

 private:
  /// The lasso of the first variable, plus the others times `offset`, on the others.
  penalized::SolveReport regress(const Matrix& products, ConstVectorView thresholds,
                                 VectorView coefficients, ConstVectorView offset) {
    const Index size = std::ssize(coefficients);
    if (size == 0) {
      return {};
    }
    const ConstMatrixView gram = products.view().block(1, 1, size, size);
    cross_.assign(products.column(0).begin() + 1, products.column(0).end());
    for (Index column = 0; column < std::ssize(offset); ++column) {
      add_scaled(cross_, offset[column], gram.column(column));
    }
    return lasso_.solve({gram, cross_, thresholds, request_.tolerance / 2}, coefficients);
  }

  /// The moments of z filtered by a = (1, -phi): sum_ij a_i a_j M_ij.
  void filter(ConstVectorView phi) {
    products_.reshape(width_, width_);
    products_.fill(0);
    const auto weight = [&](Index lag) { return lag == 0 ? 1 : -phi[lag - 1]; };
    for (Index right = 0; right <= request_.lags; ++right) {
      for (Index left = 0; left <= request_.lags; ++left) {
        const double factor = weight(left) * weight(right);
        for (Index column = 0; factor != 0 && column < width_; ++column) {
          add_scaled(products_.column(column), factor,
                     stacked_.column(right * width_ + column).subspan(left * width_));
        }
      }
    }
  }

  /// The moments of e at lags 0..q: v'M_ij v, for v = (1, offset - beta).
  void lag_errors(ConstVectorView beta) {
    Vector weights{1};
    for (std::size_t index = 0; index < beta.size(); ++index) {
      weights.push_back(request_.offset[index] - beta[index]);
    }
    products_.reshape(request_.lags + 1, request_.lags + 1);
    for (Index right = 0; right <= request_.lags; ++right) {
      cross_.assign(stacked_.rows(), 0);
      for (Index column = 0; column < width_; ++column) {
        add_scaled(cross_, weights[column], stacked_.column(right * width_ + column));
      }
      for (Index left = right; left <= request_.lags; ++left) {
        products_(left, right) = products_(right, left) =
            dot(weights, ConstVectorView(cross_).subspan(left * width_));
      }
    }
  }

  const Job& job_;
  const RegarRequest& request_;
  const Matrix& stacked_;
  Index width_;
  GramLasso lasso_;
  Matrix products_;
  Vector thresholds_, cross_;
};

}  // namespace

RegarFits solve_regar(Job& job, const RegarRequest& request) {
  const Index inputs = request.data.rows() - 1;
  const Index size = inputs + request.lags;
  const Index count = request.penalties.columns();
  require(std::ssize(request.offset) == inputs && std::ssize(request.start) == size &&
              request.penalties.rows() == size,
          "The shapes of a regression with autoregressive errors do not agree.");
  const Index input_lags = request.arx ? 1 : request.lags + 1;
  Sample sample(job, request.data, {1, request.lags, inputs, inputs > 0 ? input_lags : 0, 0},
                with_gram(request.intercept));
  const Matrix stacked = stacked_moments(sample.moments(), request.arx);
  RegarFits fits{Matrix(size, count), Vector(count), Vector(count)};
  std::vector<Alternation> seats(job.threads(),
                                 Alternation(job, sample.moments(), request, stacked));
  job.parallel_for(count, [&](Index candidate, int seat) {
    const penalized::SolveReport report =
        seats[seat].solve(request.penalties.column(candidate), fits.coefficients.column(candidate));
    fits.iterations[candidate] = static_cast<double>(report.iterations);
    fits.converged[candidate] = report.converged ? 1 : 0;
  });
  return fits;
}

}  // namespace lagwise::estimators
