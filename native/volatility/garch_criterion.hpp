#pragma once

#include <limits>
#include <numeric>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"
#include "volatility/garch.hpp"
#include "volatility/student.hpp"

namespace lagwise::volatility {

/// One series' criterion. `evaluate` leaves the residuals and their scores, which `differentiate`
/// and the accessors read. The series and the settings must outlive it.
class GarchCriterion {
 public:
  GarchCriterion(ConstVectorView series, const GarchSettings& settings)
      : weights(series.size(), 1),
        settings_(settings),
        series_(series),
        rows_(std::ssize(series)),
        first_(settings.zero_presample ? 0 : std::max(settings.arch_lags, settings.garch_lags)),
        inputs_(rows_, settings.first_beta()),
        slopes_(rows_, settings.coefficients()),
        variance_(rows_),
        residuals_(rows_),
        scores_(rows_),
        df_scores_(rows_),
        work_(rows_),
        spare_(rows_) {
    std::fill_n(inputs_.data(), rows_, 1.0);
    for (Index lag = 1; lag <= settings.arch_lags; ++lag) {
      for (Index row = 0; row < rows_; ++row) {
        const double past = row < lag ? 0 : series[row - lag];
        inputs_(row, lag) = row < first_ ? 1 : past * past;
        if (settings.asymmetric) {
          inputs_(row, settings.arch_lags + lag) = row < first_ ? 0.5 : past * std::min(past, 0.0);
        }
      }
    }
    const Vector& table = settings.table;
    integral_.assign(table.size() + 1, 0);
    if (settings.loss == Loss::rank) {
      std::partial_sum(table.begin(), table.end(), integral_.begin() + 1);
      order_.resize(rows_);
      std::iota(order_.begin(), order_.end(), 0);
    }
    for (Index at = 1; at < std::ssize(settings.knots); ++at) {
      const double width = settings.knots[at] - settings.knots[at - 1];
      integral_[at] = integral_[at - 1] + width * (table[at] + table[at - 1]) / 2;
    }
  }

  /// Infinity outside the domain.
  double evaluate(ConstVectorView point) {
    const ConstVectorView beta = betas(point);
    const double memory = std::accumulate(beta.begin(), beta.end(), 0.0);
    if (memory >= 1) {
      return std::numeric_limits<double>::infinity();
    }
    gain_ = 1 / (1 - memory);
    const double value = simd::dispatch([&] { return filter(point, memory); });
    const double df = settings_.estimates_df() ? 1 / point.back() : settings_.tuning;
    return value + (settings_.loss == Loss::rank ? score_ranks() : score_residuals(df));
  }

  /// The gradient, and the scoring matrix: the Hessian's expectation.
  void differentiate(ConstVectorView point, VectorView gradient, Matrix& curvature) {
    simd::dispatch([&] {
      filter_slopes(point);
      gather(gradient, curvature);
    });
  }

  [[nodiscard]] ConstVectorView residuals() const { return residuals_; }
  /// h_t
  [[nodiscard]] ConstVectorView scores() const { return scores_; }
  /// The mean of e H'(e). For ranks it is 1 + rho, taken as two.
  [[nodiscard]] double steepness() const { return steepness_; }
  /// For ranks, the rows by ascending residual.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }

  Vector weights;
  bool weighted_ranks = true;

 private:
  struct Terms {
    double loss;
    double score;
    double steepness;
    double df_score = 0;
  };

  /// `dot`, with four sums that need not wait for each other.
  static double inner(ConstVectorView left, ConstVectorView right) {
    const Index quarter = std::ssize(left) / 4;
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = dot(left.subspan(4 * quarter), right.subspan(4 * quarter));
#pragma omp simd reduction(+ : first, second, third, fourth)
    for (Index at = 0; at < quarter; ++at) {
      first += left[at] * right[at];
      second += left[at + quarter] * right[at + quarter];
      third += left[at + 2 * quarter] * right[at + 2 * quarter];
      fourth += left[at + 3 * quarter] * right[at + 3 * quarter];
    }
    return (first + second) + (third + fourth);
  }

  [[nodiscard]] ConstVectorView betas(ConstVectorView point) const {
    return point.subspan(settings_.first_beta(), settings_.garch_lags);
  }

  /// Fills the variances and the residuals, and returns half the weighted sum of ln v_t.
  double filter(ConstVectorView point, double memory) {
    std::fill(variance_.begin(), variance_.end(), 0.0);
    std::fill_n(variance_.begin(), first_, memory);
    for (Index column = 0; column < inputs_.columns(); ++column) {
      add_scaled(variance_, point[column], inputs_.column(column));
    }
    recurse(variance_, betas(point), point[0] * gain_);
    for (Index row = 0; row < rows_; ++row) {
      residuals_[row] = series_[row] / std::sqrt(variance_[row]);
      work_[row] = logarithm(variance_[row]);
    }
    return 0.5 * inner(weights, work_);
  }

  void gather(VectorView gradient, Matrix& curvature) {
    const Index count = settings_.coefficients();
    for (Index row = 0; row < rows_; ++row) {
      spare_[row] = 0.5 * (1 - scores_[row]);
      work_[row] = weights[row] * spare_[row];
    }
    // A joint search for df takes the information from the scores' products.
    const bool joint = settings_.estimates_df();
    const double factor = joint ? inner(work_, spare_) / rows_ : steepness_ / 4;
    const double cross = joint ? inner(work_, df_scores_) / rows_ : 0;
    for (Index column = 0; column < count; ++column) {
      const ConstVectorView slope = slopes_.column(column);
      gradient[column] = inner(work_, slope);
      for (Index row = 0; row < rows_; ++row) {
        spare_[row] = weights[row] * slope[row];
      }
      for (Index row = column; row < count; ++row) {
        curvature(row, column) = factor * inner(spare_, slopes_.column(row));
      }
      if (joint) {
        curvature(count, column) = cross * inner(weights, slope);
      }
    }
    if (settings_.estimates_df()) {
      assign(work_, df_scores_);
      scale_each(work_, 1, weights);
      gradient[count] = inner(weights, df_scores_);
      curvature(count, count) = inner(work_, df_scores_);
    }
    mirror_lower(curvature);
  }

  /// y_t += sum beta_j y_{t-j}, from the first filtered row on.
  void recurse(VectorView values, ConstVectorView beta, double presample) const {
    if (beta.size() == 1) {
      const double factor = beta[0];
      double last = first_ == 0 ? presample : values[first_ - 1];
      // Four rows at a time, so that only every fourth waits for the one before.
      const double square = factor * factor;
      Index row = first_;
      for (; row + 4 <= rows_; row += 4) {
        const double second = values[row + 1] + factor * values[row];
        const double third = values[row + 2] + factor * second;
        const double fourth = values[row + 3] + factor * third;
        values[row] += factor * last;
        values[row + 1] = second + square * last;
        values[row + 2] = third + square * factor * last;
        values[row + 3] = last = fourth + square * square * last;
      }
      for (; row < rows_; ++row) {
        values[row] = last = values[row] + factor * last;
      }
      return;
    }
    for (Index row = first_; row < rows_; ++row) {
      for (Index lag = 1; lag <= std::ssize(beta); ++lag) {
        values[row] += beta[lag - 1] * (row < lag ? presample : values[row - lag]);
      }
    }
  }

  /// The derivatives of ln v_t.
  void filter_slopes(ConstVectorView point) {
    const double start = point[0] * gain_;
    for (Index row = 0; row < rows_; ++row) {
      work_[row] = 1 / variance_[row];
    }
    for (Index column = 0; column < slopes_.columns(); ++column) {
      const VectorView slope = slopes_.column(column);
      const Index lag = column - inputs_.columns() + 1;
      if (lag > 0) {
        std::fill_n(slope.begin(), lag, start);
        std::copy_n(variance_.begin(), rows_ - lag, slope.begin() + lag);
        std::fill_n(slope.begin(), first_, 1.0);
        recurse(slope, betas(point), start * gain_);
      } else {
        assign(slope, inputs_.column(column));
        recurse(slope, betas(point), column == 0 ? gain_ : 0);
      }
      scale_each(slope, 1, work_);
    }
  }

  [[nodiscard]] Terms tabulated(double value) const {
    const Vector& knots = settings_.knots;
    const Vector& table = settings_.table;
    const Index above = std::upper_bound(knots.begin(), knots.end(), value) - knots.begin();
    const Index at = std::max<Index>(above - 1, 0);
    const bool inside = above > 0 && above < std::ssize(knots);
    const double bend = inside ? (table[above] - table[at]) / (knots[above] - knots[at]) : 0;
    const double offset = value - knots[at];
    const double slope = table[at] + bend * offset;
    return {integral_[at] + offset * (table[at] + slope) / 2, value * slope,
            value * (slope + value * bend)};
  }

  [[nodiscard]] Terms robust(double value) const {
    const double size = std::abs(value);
    const double square = value * value;
    const double tuning = settings_.tuning;
    switch (settings_.loss) {
      case Loss::lad:
        return {size, size, size};
      case Loss::huber:
        return size <= tuning ? Terms{square / 2, square, 2 * square}
                              : Terms{tuning * (size - tuning / 2), tuning * size, tuning * size};
      case Loss::mu: {
        const double score = tuning * size / (1 + size);
        return {tuning * std::log(1 + size), score, score / (1 + size)};
      }
      case Loss::cauchy: {
        const double score = 2 * square / (1 + square);
        return {std::log(1 + square), score, 2 * score / (1 + square)};
      }
      case Loss::exponential: {
        const double score = settings_.factor * std::pow(size, tuning);
        return {score / tuning, score, tuning * score};
      }
      default:
        return tabulated(value);
    }
  }

  /// Keeps each residual's score, and returns the weighted sum of their losses.
  template <class Function>
  double score_each(Function terms_at) {
    return simd::dispatch([&] {
      const Function own = terms_at;
#pragma GCC ivdep
      for (Index row = 0; row < rows_; ++row) {
        const Terms terms = own(residuals_[row]);
        work_[row] = terms.loss;
        scores_[row] = terms.score;
        spare_[row] = terms.steepness;
        df_scores_[row] = terms.df_score;
      }
      steepness_ = std::max(inner(weights, spare_) / rows_, 1e-3);
      return inner(weights, work_);
    });
  }

  double score_residuals(double df) {
    if (settings_.loss == Loss::gaussian) {
      return score_each([law = Spherical(1, 0)](double residual) {
        const double square = residual * residual;
        return Terms{law.gaussian_at(square).value, square, 2 * square};
      });
    }
    if (settings_.loss == Loss::student) {
      return score_each([law = Spherical(1, df), df, bend = 2 / (df + 1)](double residual) {
        const double square = residual * residual;
        const Spherical::Terms found = law.student_at(square);
        const double score = found.weight * square;
        return Terms{found.value, score, score * (2 - bend * score), -df * df * found.df_slope};
      });
    }
    return score_each([this](double residual) { return robust(residual); });
  }

  /// The order barely changes between steps, so insertion usually repairs it at once.
  void repair_order() {
    Index moves = 0;
    for (Index at = 1; at < rows_; ++at) {
      const Index row = order_[at];
      Index place = at;
      for (; place > 0 && residuals_[order_[place - 1]] > residuals_[row]; --place) {
        order_[place] = order_[place - 1];
      }
      order_[place] = row;
      moves += at - place;
      if (moves > 30 * rows_) {
        std::sort(order_.begin(), order_.end(),
                  [&](Index left, Index right) { return residuals_[left] < residuals_[right]; });
        return;
      }
    }
  }

  /// Each run of equal residuals gets the mean score over the ranks that its weight covers,
  /// which keeps the criterion continuous.
  double score_ranks() {
    repair_order();
    const auto cumulative = [&](double position) {
      const Index whole = std::min(static_cast<Index>(position), rows_ - 1);
      return integral_[whole] + (position - whole) * settings_.table[whole];
    };
    double below = 0;
    for (Index at = 0; at < rows_;) {
      const double residual = residuals_[order_[at]];
      double mass = 0;
      Index end = at;
      do {
        mass += weighted_ranks ? weights[order_[end]] : 1;
      } while (++end < rows_ && residuals_[order_[end]] == residual);
      const double score = mass > 0 ? (cumulative(below + mass) - cumulative(below)) / mass : 0;
      for (; at < end; ++at) {
        scores_[order_[at]] = score * residual;
      }
      below += mass;
    }
    steepness_ = 2;
    return dot(weights, scores_);
  }

  const GarchSettings& settings_;
  ConstVectorView series_;
  Index rows_;
  Index first_;
  /// What omega, alpha and gamma multiply.
  Matrix inputs_;
  Matrix slopes_;
  Vector variance_;
  Vector residuals_;
  Vector scores_;
  /// The derivatives in 1 / df.
  Vector df_scores_;
  Vector work_;
  Vector spare_;
  /// Of the table, up to each knot or rank.
  Vector integral_;
  std::vector<Index> order_;
  double gain_ = 1;
  double steepness_ = 2;
};

}  // namespace lagwise::volatility
