#include "varma/woodbury.hpp"

#include "varma/envelope.hpp"
#include "varma/lag_polynomial.hpp"
#include "varma/moments.hpp"

namespace lagwise::varma {
namespace {

using blas::Side;
using blas::Transpose;

/// The paper's Lambda and Omega = Lambda S Lambda', on the observed cells.
class BandedModel {
 public:
  BandedModel(const Process& process, const Sample& sample, Matrix covariances)
      : process_(process), covariances_(std::move(covariances)) {
    std::span<const Cell> gaps = sample.gaps;
    for (Index time = 0; time < sample.length(); ++time) {
      for (Index series = 0; series < process.series(); ++series) {
        if (!gaps.empty() && gaps[0].time == time && gaps[0].series == series) {
          gaps = gaps.subspan(1);
        } else {
          observed_.push_back({time, series});
        }
      }
    }
  }

  [[nodiscard]] double covariance(const Cell& left, const Cell& right) const {
    const Index shift = (left.time - right.time) * process_.series();
    return shift >= 0 ? covariances_(left.series, shift + right.series)
                      : covariances_(right.series, left.series - shift);
  }

  [[nodiscard]] bool factor() {
    const Index size = std::ssize(observed_);
    std::vector<Index> ends(size);
    for (Index index = 0, end = 0; index < size; ++index) {
      const Index last =
          std::max(observed_[index].time + process_.ma_order(), process_.ar_order() - 1);
      while (end < size && observed_[end].time <= last) {
        ++end;
      }
      ends[index] = end;
    }
    omega_.reset(std::move(ends));
    const Matrix moving = ma_autocovariances(process_);
    for (Index column = 0; column < size; ++column) {
      for (Index row = column; row < omega_.end(column); ++row) {
        omega_(row, column) = entry(observed_[row], observed_[column], moving);
      }
    }
    return omega_.factor();
  }

  [[nodiscard]] double log_determinant() const { return omega_.log_determinant(); }

  /// The observed rows of Lambda times k x T values, solved with Omega's Cholesky factor.
  void whiten(const Matrix& values, VectorView result) const {
    Matrix filtered = values;
    const Index first = std::min(process_.ar_order(), values.columns());
    add_lagged(filtered.view().column_range(first, values.columns() - first), process_.ar, values,
               -1);
    for (Index index = 0; index < std::ssize(observed_); ++index) {
      result[index] = filtered(observed_[index].series, observed_[index].time);
    }
    omega_.solve_lower(result);
  }

 private:
  [[nodiscard]] double entry(const Cell& late, const Cell& early, const Matrix& moving) const {
    const Index series = process_.series();
    if (early.time >= process_.ar_order()) {
      return moving(late.series, (late.time - early.time) * series + early.series);
    }
    double value = covariance(late, early);
    for (Index term = 0; late.time >= process_.ar_order() && term < process_.ar.columns(); ++term) {
      value -= process_.ar(late.series, term) *
               covariance({late.time - 1 - term / series, term % series}, early);
    }
    return value;
  }

  const Process& process_;
  Matrix covariances_;
  std::vector<Cell> observed_;
  Envelope omega_;
};

/// What the gaps add to -2 log L. The observed cells' filtered covariance is
/// Omega + U S^-1 U' - V S^-1 V', where S is that of the missing cells, V is Lambda times their
/// covariance with every cell, and U the same with the missing cells left out.
std::optional<double> gap_correction(const BandedModel& model, const Sample& sample,
                                     const Matrix& white) {
  const Index count = std::ssize(sample.gaps);
  Matrix missing(count, count);
  Matrix added(white.rows(), count);
  Matrix removed(white.rows(), count);
  Matrix cross(sample.values.rows(), sample.length());
  for (Index column = 0; column < count; ++column) {
    for (Index time = 0; time < cross.columns(); ++time) {
      for (Index series = 0; series < cross.rows(); ++series) {
        cross(series, time) = model.covariance({time, series}, sample.gaps[column]);
      }
    }
    model.whiten(cross, removed.column(column));
    for (Index row = 0; row < count; ++row) {
      std::swap(missing(row, column), cross(sample.gaps[row].series, sample.gaps[row].time));
    }
    model.whiten(cross, added.column(column));
  }

  // R = S + U'U absorbs the added term, and then Q = S - V'V + V'U R^-1 U'V the removed one.
  Matrix first = missing;
  Matrix second = missing;
  add_product(first, as_transposed(added), added);
  if (!blas::cholesky(first) || !blas::cholesky(missing)) {
    return std::nullopt;
  }
  Matrix link = product(as_transposed(added), removed);
  Matrix first_part = product(as_transposed(added), white);
  blas::solve_triangular(first, Side::left, Transpose::no, link);
  blas::solve_triangular(first, Side::left, Transpose::no, first_part);
  add_product(second, as_transposed(removed), removed, -1);
  add_product(second, as_transposed(link), link);
  if (!blas::cholesky(second)) {
    return std::nullopt;
  }
  Matrix second_part = product(as_transposed(removed), white);
  add_product(second_part, as_transposed(link), first_part, -1);
  blas::solve_triangular(second, Side::left, Transpose::no, second_part);
  return log_determinant(first) + log_determinant(second) - 2 * log_determinant(missing) -
         sum_of_squares(first_part.values()) + sum_of_squares(second_part.values());
}

}  // namespace

std::optional<double> woodbury_likelihood(const Process& process, const Sample& sample) {
  const Index reach = std::max(process.ar_order(), process.ma_order());
  std::optional<Matrix> covariances =
      autocovariances(process, sample.gaps.empty() ? reach : std::max(reach, sample.length()));
  if (!covariances) {
    return std::nullopt;
  }
  if (sample.observed() == 0) {
    return 0;
  }
  BandedModel model(process, sample, std::move(*covariances));
  if (!model.factor()) {
    return std::nullopt;
  }
  Matrix white(sample.observed(), 1);
  model.whiten(sample.values, white.values());
  const std::optional<double> correction =
      sample.gaps.empty() ? 0.0 : gap_correction(model, sample, white);
  if (!correction) {
    return std::nullopt;
  }
  return -(static_cast<double>(sample.observed()) * log_two_pi + model.log_determinant() +
           sum_of_squares(white.values()) + *correction) /
         2;
}

}  // namespace lagwise::varma
