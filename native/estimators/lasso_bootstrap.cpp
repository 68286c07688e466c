#include "estimators/lasso_bootstrap.hpp"

#include "classical/resampling.hpp"
#include "core/blas.hpp"
#include "core/random.hpp"
#include "estimators/gram_lasso.hpp"

namespace lagwise::estimators {
namespace {

using blas::Transpose;

/// Draws per matrix product.
constexpr Index batch = 64;

void centre(VectorView values) {
  double mean = 0;
  for (const double value : values) {
    mean += value / static_cast<double>(values.size());
  }
  for (double& value : values) {
    value -= mean;
  }
}

void square(Matrix& matrix) {
  for (double& value : matrix.values()) {
    value *= value;
  }
}

/// Hyndman and Fan's definition 7. Reorders `values`.
double select_quantile(VectorView values, double probability) {
  const double position = probability * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<Index>(position);
  std::nth_element(values.begin(), below, values.end());
  const double above =
      below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
  return *below + (position - std::floor(position)) * (above - *below);
}

/// Replicates one equation at a time. One instance per thread.
class Replicator {
 public:
  Replicator(const Job& job, WindowMoments& moments, const LassoBootstrap& request,
             const Matrix& squared_scores)
      : job_(job),
        moments_(moments),
        request_(request),
        squared_scores_(squared_scores),
        lasso_(job, moments, 100'000) {}

  /// The pivots as draws x tested, of the draws that are usable. Under the null, Y* = e*.
  MatrixView replicate(Index equation, bool null) {
    const ConstVectorView fitted = request_.coefficients.column(equation);
    const ConstVectorView response = moments_.responses().column(equation);
    std::vector<Index> support;
    find_nonzero(fitted, support);
    residuals_.assign(response.begin(), response.end());
    subtract_columns(residuals_, moments_.data(), support, fitted);
    centre(residuals_);
    truth_.assign(fitted.size(), 0);
    if (!null) {
      assign(truth_, fitted);
    }
    signal_.resize(moments_.rows());
    blas::multiply_vector(moments_.data(), Transpose::no, truth_, signal_);
    const double level = request_.lambdas[equation] * static_cast<double>(moments_.rows());
    thresholds_.assign(fitted.size(), level);
    pivots_.reshape(request_.draws, std::ssize(request_.tested));
    kept_ = 0;
    const Index stream = (2 * request_.streams[equation] + (null ? 1 : 0)) << 30;
    for (Index first = 0; first < request_.draws; first += batch) {
      job_.checkpoint();
      draw(stream + first, std::min(batch, request_.draws - first));
      solve(level);
      record();
    }
    return pivots_.view().block(0, 0, kept_, pivots_.columns());
  }

 private:
  void draw(Index stream, Index count) {
    const Index rows = moments_.rows();
    errors_.reshape(rows, count);
    for (Index index = 0; index < count; ++index) {
      const VectorView values = errors_.column(index);
      if (request_.wild) {
        Random random(request_.seed, stream + index);
        for (Index row = 0; row < rows; ++row) {
          values[row] = residuals_[row] * random.normal();
        }
      } else {
        classical::resample({false, 1, request_.seed}, stream + index,
                            ConstMatrixView(residuals_.data(), 1, rows), {values.data(), 1, rows});
      }
      centre(values);
      add_scaled(values, 1, signal_);
    }
  }

  /// Fits each Y* in `errors_`, and leaves its residuals there.
  void solve(double level) {
    const Index count = errors_.columns();
    crosses_.reshape(moments_.regressor_count(), count);
    fits_.reshape(moments_.regressor_count(), count);
    blas::multiply(moments_.data(), Transpose::yes, errors_, Transpose::no, crosses_);
    variances_.resize(count);
    for (Index index = 0; index < count; ++index) {
      const LassoProblem problem{moments_.gram(), crosses_.column(index), thresholds_,
                                 1e-4 * level};
      const VectorView fit = fits_.column(index);
      assign(fit, truth_);
      const bool converged = lasso_.solve(problem, fit).converged;
      if (request_.lassos.refit) {
        lasso_.refit(problem, fit);
      }
      const double squares = simd::dispatch([&] {
        subtract_columns(errors_.column(index), moments_.data(), lasso_.support(), fit);
        return sum_of_squares(errors_.column(index));
      });
      const Index degrees = moments_.rows() - std::ssize(lasso_.support());
      variances_[index] = converged && degrees > 1 ? squares / static_cast<double>(degrees) : 0;
    }
  }

  void record() {
    const Index tested = std::ssize(request_.tested);
    const Index count = errors_.columns();
    const auto rows = static_cast<double>(moments_.rows());
    const bool debiased = request_.scores.size() > 0;
    if (debiased) {
      corrections_.reshape(tested, count);
      blas::multiply(request_.scores, Transpose::yes, errors_, Transpose::no, corrections_);
      // n^2 se^2 is sum_t w_t^2 r_t^2, centred; or with one variance for all t, sigma^2 |w|^2.
      if (request_.robust) {
        square(errors_);
      } else {
        errors_.reshape(moments_.rows(), 1);
        errors_.fill(1);
      }
      squares_.reshape(tested, errors_.columns());
      blas::multiply(squared_scores_, Transpose::yes, errors_, Transpose::no, squares_);
    }
    for (Index index = 0; index < count; ++index) {
      if (!(variances_[index] > 0)) {
        continue;
      }
      for (Index at = 0; at < tested; ++at) {
        double pivot = fits_(request_.tested[at], index) - truth_[request_.tested[at]];
        if (debiased) {
          const double sum = corrections_(at, index);
          pivot = (rows * pivot + sum) / std::sqrt(request_.robust
                                                       ? squares_(at, index) - sum * sum / rows
                                                       : squares_(at, 0) * variances_[index]);
        }
        pivots_(kept_, at) = std::isfinite(pivot) ? pivot : 0;
      }
      ++kept_;
    }
  }

  const Job& job_;
  const WindowMoments& moments_;
  const LassoBootstrap& request_;
  const Matrix& squared_scores_;
  GramLasso lasso_;
  Vector residuals_, truth_, signal_, thresholds_, variances_;
  Matrix errors_, crosses_, fits_, corrections_, squares_, pivots_;
  Index kept_ = 0;
};

void summarize(MatrixView pivots, const LassoBootstrap& request, Index equation,
               PivotSummary& summary) {
  const auto draws = static_cast<double>(pivots.rows());
  for (Index at = 0; at < pivots.columns(); ++at) {
    const VectorView values = pivots.column(at);
    const double statistic = request.statistics(at, equation);
    double above = 0;
    double below = 0;
    for (const double value : values) {
      above += value >= statistic ? 1 : 0;
      below += value <= statistic ? 1 : 0;
    }
    summary.p_values(at, equation) = std::min(1.0, (2 * std::min(above, below) + 1) / (draws + 1));
    summary.lower(at, equation) = select_quantile(values, request.tail);
    summary.upper(at, equation) = select_quantile(values, 1 - request.tail);
    centre(values);
    summary.spread(at, equation) = std::sqrt(sum_of_squares(values) / (draws - 1));
  }
}

/// The share of null draws whose largest pivot is as large as each statistic.
void adjust(ConstMatrixView pivots, ConstVectorView statistics, VectorView adjusted) {
  Vector largest(pivots.rows());
  for (Index at = 0; at < pivots.columns(); ++at) {
    for (Index draw = 0; draw < pivots.rows(); ++draw) {
      largest[draw] = std::max(largest[draw], std::abs(pivots(draw, at)));
    }
  }
  for (Index at = 0; at < pivots.columns(); ++at) {
    const Index beyond = std::ranges::count_if(
        largest, [size = std::abs(statistics[at])](double value) { return value >= size; });
    adjusted[at] = static_cast<double>(beyond + 1) / static_cast<double>(pivots.rows() + 1);
  }
}

}  // namespace

PivotSummary bootstrap_lassos(Job& job, const LassoBootstrap& request) {
  const Lassos& lassos = request.lassos;
  Sample sample(job, lassos.data, cross_section(lassos.data, lassos.responses), with_gram());
  WindowMoments& moments = sample.moments();
  const Index equations = lassos.responses;
  const Index tested = std::ssize(request.tested);
  const Index size = moments.regressor_count();
  require(request.coefficients.rows() == size && request.coefficients.columns() == equations &&
              request.statistics.rows() == tested && request.statistics.columns() == equations &&
              std::ssize(request.lambdas) == equations &&
              std::ssize(request.streams) == equations && request.tail >= 0 && request.tail <= 1 &&
              std::ranges::all_of(request.tested, [&](Index column) { return column < size; }),
          "The shapes of a lasso bootstrap do not agree.");
  require_memory(static_cast<double>(job.threads() * request.draws) * static_cast<double>(tested));
  Matrix squared_scores = request.scores;
  square(squared_scores);
  const Matrix empty(tested, equations);
  PivotSummary summary{empty, empty, empty, empty, empty};
  std::vector<Replicator> seats(job.threads(), Replicator(job, moments, request, squared_scores));
  std::atomic<Index> dropped = 0;
  job.set_total(equations);
  job.parallel_for(equations, [&](Index equation, int seat) {
    const auto replicate = [&](bool null) {
      const MatrixView pivots = seats[seat].replicate(equation, null);
      dropped += request.draws - pivots.rows();
      if (pivots.rows() < std::max<Index>(2, request.draws / 2)) {
        throw Error("TOO_FEW_ROWS",
                    "Most bootstrap lassos left no residual variance. Raise lambda or add rows.");
      }
      return pivots;
    };
    summarize(replicate(false), request, equation, summary);
    if (request.westfall_young) {
      adjust(replicate(true), request.statistics.column(equation),
             summary.adjusted.column(equation));
    }
    job.advance();
  });
  summary.dropped = dropped;
  return summary;
}

}  // namespace lagwise::estimators
