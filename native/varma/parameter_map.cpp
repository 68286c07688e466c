#include "varma/parameter_map.hpp"

#include "core/error.hpp"
#include "core/least_squares.hpp"
#include "varma/envelope.hpp"

namespace lagwise::varma {
namespace {

/// I + sign sum C_l L^l = (I + sign sum regular_l L^l) (I + sign sum seasonal_j L^(j period))
struct Factors {
  Term regular;
  Term seasonal;
  Index series;
  Index period;
  double sign;
  /// The factors stand the other way round.
  bool swapped;

  /// Calls visit(the left block's column, the right block's, their product's).
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (Index right = 0; right < seasonal.count; right += series) {
      for (Index left = 0; left < regular.count; left += series) {
        const Index columns[]{regular.first + left, seasonal.first + right};
        visit(columns[swapped ? 1 : 0], columns[swapped ? 0 : 1], (right + series) * period + left);
      }
    }
  }

  [[nodiscard]] Matrix multiply(ConstMatrixView table) const {
    Matrix result(series, regular.count + seasonal.count * period);
    const MatrixView lags = result;
    copy(table.column_range(regular.first, regular.count), lags);
    for (Index right = 0; right < seasonal.count; right += series) {
      add(lags.column_range((right + series) * period - series, series),
          table.column_range(seasonal.first + right, series));
    }
    for_each_pair([&](Index left, Index right, Index both) {
      add_product(lags.column_range(both, series), table.column_range(left, series),
                  table.column_range(right, series), sign);
    });
    return result;
  }

  void pull_back(ConstMatrixView table, ConstMatrixView by_lags, MatrixView by_table) const {
    add(by_table.column_range(regular.first, regular.count), by_lags);
    for (Index right = 0; right < seasonal.count; right += series) {
      add(by_table.column_range(seasonal.first + right, series),
          by_lags.column_range((right + series) * period - series, series));
    }
    for_each_pair([&](Index left, Index right, Index both) {
      const ConstMatrixView by_both = by_lags.column_range(both, series);
      add_product(by_table.column_range(left, series), by_both,
                  as_transposed(table.column_range(right, series)), sign);
      add_product(by_table.column_range(right, series),
                  as_transposed(table.column_range(left, series)), by_both, sign);
    });
  }
};

Factors ar_factors(const Layout& layout) {
  return {layout.ar, layout.seasonal_ar, layout.series(), layout.period, -1, layout.seasonal_first};
}

Factors ma_factors(const Layout& layout) {
  return {layout.ma, layout.seasonal_ma, layout.series(), layout.period, 1, layout.seasonal_first};
}

/// U D
Matrix times_variances(Matrix impact, ConstMatrixView covariance) {
  for (Index column = 0; column < impact.columns(); ++column) {
    scale(impact.column(column), std::exp(covariance(column, column)));
  }
  return impact;
}

}  // namespace

ParameterMap::ParameterMap(const Layout& layout, Matrix offset, std::vector<Link> links, Index size)
    : layout_(layout), offset_(std::move(offset)), links_(std::move(links)), size_(size) {
  bool fits = layout.series() > 0 && offset_.rows() == layout.series() &&
              offset_.columns() == layout.width() && size <= std::ssize(links_) &&
              layout.period > 0;
  for (const Term& term : {layout.ar, layout.ma, layout.seasonal_ar, layout.seasonal_ma}) {
    fits = fits && term.count % layout.series() == 0;
  }
  for (const Link& link : links_) {
    fits = fits && link.row >= 0 && link.row < offset_.rows() && link.column >= 0 &&
           link.column < offset_.columns() && link.parameter >= 0 && link.parameter < size;
  }
  const Term lag_zero = layout.lag_zero;
  const bool plain = layout.seasonal_ar.count + layout.seasonal_ma.count == 0 && !layout.orthogonal;
  require(fits && (lag_zero.count == 0 || (lag_zero.count == layout.series() && plain)),
          "The parameter map does not fit its table.");
  has_lag_zero_ = max_magnitude(Matrix(lag_zero.of(offset_)).values()) > 0 ||
                  std::any_of(links_.begin(), links_.end(),
                              [&](const Link& link) { return lag_zero.holds(link.column); });
}

bool ParameterMap::frees_ma_and_sigma() const {
  const auto counts = [&](const Link& link) {
    return layout_.ma.holds(link.column) || layout_.covariance.holds(link.column);
  };
  const Index series = layout_.series();
  const bool tied = std::any_of(links_.begin() + size_, links_.end(),
                                [&](const Link& link) { return counts(links_[link.parameter]); });
  // A row is free up to its degree if it has as many parameters as that degree has entries.
  std::vector<Index> ends(series);
  Index expected = series * (series + 1) / 2;
  for (const Link& link : links_) {
    if (layout_.ma.holds(link.column)) {
      const Index end = ((link.column - layout_.ma.first) / series + 1) * series;
      expected += std::max<Index>(0, end - ends[link.row]);
      ends[link.row] = std::max(ends[link.row], end);
    }
  }
  return layout_.seasonal_ma.count == 0 && !layout_.orthogonal && !tied &&
         max_magnitude(Matrix(layout_.ma.of(offset_)).values()) == 0 &&
         std::count_if(links_.begin(), links_.begin() + size_, counts) == expected;
}

Matrix ParameterMap::table(ConstVectorView point) const {
  Matrix result = scatter(point);
  add_scaled(result.values(), 1, offset_.values());
  return result;
}

Vector ParameterMap::point(const Matrix& table) const {
  Vector result(size_);
  for (Index index = 0; index < size_; ++index) {
    result[index] = table(links_[index].row, links_[index].column);
  }
  return result;
}

Matrix ParameterMap::scatter(ConstVectorView direction) const {
  Matrix result(offset_.rows(), offset_.columns());
  for (const Link& link : links_) {
    result(link.row, link.column) += link.weight * direction[link.parameter];
  }
  return result;
}

void ParameterMap::gather(const Matrix& by_table, VectorView by_point) const {
  std::fill(by_point.begin(), by_point.end(), 0.0);
  for (const Link& link : links_) {
    by_point[link.parameter] += link.weight * by_table(link.row, link.column);
  }
}

Matrix ParameterMap::impact(const Matrix& table) const {
  Matrix result = identity(layout_.series());
  for (Index column = 0; column < result.columns(); ++column) {
    assign(result.column(column).subspan(column + 1),
           layout_.covariance.of(table).column(column).subspan(column + 1));
  }
  return result;
}

bool ParameterMap::set_sigma(Matrix sigma, Matrix& table) const {
  if (!blas::cholesky(sigma)) {
    return false;
  }
  const MatrixView target = layout_.covariance.of(table);
  for (Index column = 0; column < sigma.columns(); ++column) {
    target(column, column) = 2 * std::log(sigma(column, column));
    for (Index row = column + 1; row < sigma.rows(); ++row) {
      target(row, column) = sigma(row, column) / sigma(column, column);
    }
  }
  return true;
}

Matrix ParameterMap::inverse_lag_zero(const Matrix& table) const {
  Matrix result = identity(layout_.series());
  if (has_lag_zero_) {
    Matrix leading = result;
    add(leading, layout_.lag_zero.of(table));
    if (!std::isfinite(solve_square(leading, result))) {
      throw Error("ILL_CONDITIONED", "The lag-zero matrix is singular. Fix fewer of its entries.");
    }
  }
  return result;
}

Matrix ParameterMap::reduced(Matrix table) const {
  if (has_lag_zero_) {
    const MatrixView terms = layout_.reducible().of(table);
    copy(product(inverse_lag_zero(table), terms), terms);
  }
  return table;
}

void ParameterMap::set_ma(const Matrix& ma, Matrix& table) const {
  copy(ma, layout_.ma.of(table));
  if (has_lag_zero_) {
    add_product(layout_.ma.of(table), layout_.lag_zero.of(table), ma);
  }
}

Process ParameterMap::process(const Matrix& table) const {
  const Matrix unit = impact(table);
  const Matrix lags = reduced(table);
  Process result{ar_factors(layout_).multiply(lags), ma_factors(layout_).multiply(lags),
                 product(times_variances(unit, layout_.covariance.of(table)), as_transposed(unit))};
  symmetrize(result.sigma);
  for (Index lag = 0; layout_.orthogonal && lag < result.ma_order(); ++lag) {
    blas::solve_triangular(unit, blas::Side::right, blas::Transpose::no, block_at(result.ma, lag));
  }
  return result;
}

void ParameterMap::pull_back_lags(const Matrix& table, const Process& process,
                                  const Process& by_process, Matrix& by_table) const {
  ar_factors(layout_).pull_back(table, by_process.ar, by_table);
  if (!layout_.orthogonal) {
    ma_factors(layout_).pull_back(table, by_process.ma, by_table);
    if (has_lag_zero_) {
      // R = A_0^-1 S, so dS = A_0'^-1 dR and dA_0 = -dS R'.
      const Matrix inverse = inverse_lag_zero(table);
      const MatrixView by_terms = layout_.reducible().of(by_table);
      copy(product(as_transposed(inverse), by_terms), by_terms);
      add_product(layout_.lag_zero.of(by_table),
                  product(by_terms, as_transposed(layout_.reducible().of(table))),
                  as_transposed(inverse), -1);
    }
    return;
  }
  // B = M U^-1, so dM = dB U'^-1 and dU = -B' dM.
  const Matrix unit = impact(table);
  Matrix by_ma = by_process.ma;
  Matrix by_unit(unit.rows(), unit.rows());
  for (Index lag = 0; lag < process.ma_order(); ++lag) {
    blas::solve_triangular(unit, blas::Side::right, blas::Transpose::yes, block_at(by_ma, lag));
    add_product(by_unit, as_transposed(block_at(process.ma, lag)), block_at(by_ma, lag), -1);
  }
  for (Index column = 0; column < unit.columns(); ++column) {
    add_scaled(layout_.covariance.of(by_table).column(column).subspan(column + 1), 1,
               by_unit.column(column).subspan(column + 1));
  }
  ma_factors(layout_).pull_back(table, by_ma, by_table);
}

void ParameterMap::pull_back_sigma(const Matrix& table, const Matrix& by_sigma,
                                   Matrix& by_table) const {
  const Matrix unit = impact(table);
  const Matrix half = product(by_sigma, times_variances(unit, layout_.covariance.of(table)));
  for (Index column = 0; column < unit.columns(); ++column) {
    const VectorView target = layout_.covariance.of(by_table).column(column);
    target[column] += dot(unit.column(column), half.column(column));
    add_scaled(target.subspan(column + 1), 2, half.column(column).subspan(column + 1));
  }
}

void ParameterMap::regress(Term term, const Matrix& gram, const Matrix& cross,
                           ConstVectorView weights, Vector& point) const {
  // Parameters run equation by equation, so the envelope is block diagonal unless restrictions
  // tie equations together.
  std::vector<std::vector<Link>> equations(layout_.series());
  for (const Link& link : links_) {
    if (term.holds(link.column)) {
      equations[link.row].push_back(
          {link.row, link.column - term.first, link.parameter, link.weight});
    }
  }
  const auto for_each_pair = [&](const auto& visit) {
    for (const std::vector<Link>& equation : equations) {
      for (const Link& left : equation) {
        for (const Link& right : equation) {
          if (right.parameter <= left.parameter) {
            visit(left, right);
          }
        }
      }
    }
  };
  std::vector<Index> ends(size_);
  for_each_pair([&](const Link& left, const Link& right) {
    ends[right.parameter] = std::max(ends[right.parameter], left.parameter + 1);
  });
  Envelope system;
  system.reset(std::move(ends));
  for_each_pair([&](const Link& left, const Link& right) {
    system(left.parameter, right.parameter) +=
        weights[left.row] * left.weight * right.weight * gram(left.column, right.column);
  });
  for (Index index = 0; index < size_; ++index) {
    // A trace of ridge lets collinear regressors through.
    system(index, index) = system(index, index) > 0 ? system(index, index) * (1 + 1e-11) : 1;
  }

  Matrix slope = cross;
  add_product(slope, term.of(table(point)), gram, -1);
  Vector step(size_);
  for (const std::vector<Link>& equation : equations) {
    for (const Link& link : equation) {
      step[link.parameter] += weights[link.row] * link.weight * slope(link.row, link.column);
    }
  }
  if (system.factor()) {
    system.solve_lower(step);
    system.solve_upper(step);
    add_scaled(point, 1, step);
  }
}

}  // namespace lagwise::varma
