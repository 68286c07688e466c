#include "regression/window_moments.hpp"

#include <cmath>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise {
namespace {

using blas::Transpose;

/// The first `count` series at lag zero, after the given variables.
std::vector<Regressor> with_current_values(std::vector<Regressor> variables, Index count) {
  for (Index series = 0; series < count; ++series) {
    variables.push_back({series, 0});
  }
  return variables;
}

/// Columns per parallel step, so that a step outweighs the cost of sharing it.
Index chunk_for(Index column_length) { return 1 + (Index{1} << 16) / (column_length + 1); }

}  // namespace

WindowMoments::WindowMoments(const LagDesign& design, MomentOptions options)
    : design_(design),
      options_(options),
      columns_(design, with_current_values(design.regressors(), design.response_count()),
               options.centre),
      series_(design, with_current_values({}, design.series_count()), true),
      scales_(columns_.size(), 1),
      norms_(columns_.size()),
      cross_(regressor_count(), response_count()) {
  change_.ratios = scales_;
  change_.inverse_ratios = scales_;
  if (has_gram()) {
    gram_.reshape(regressor_count(), regressor_count());
  }
}

void WindowMoments::move_to(const Job& job, Window window) {
  require(window.first >= 0 && window.end <= design_.length() &&
              window.end > window.first + design_.presample(),
          "A window must lie in the data and hold a regression row.");
  change_.rebuilt = !step_spreads(window);
  window_ = window;
  data_loaded_ = false;
  if (change_.rebuilt) {
    change_.weights.clear();
    terms_since_rebuild_ = 0;
    columns_.reset(window.first + design_.presample(), window.end);
    series_.reset(window.first, window.end);
  }
  update_scales();
  if (change_.rebuilt) {
    rebuild(job);
  } else {
    apply_change(job);
  }
  if (!has_gram()) {
    load_data(job);
  }
}

/// Moves the means and records the rank-one terms; false if a rebuild is the better way.
bool WindowMoments::step_spreads(Window window) {
  const Index entering = window.end - window_.end;
  const Index leaving = window.first - window_.first;
  const Index count = entering + leaving;
  terms_since_rebuild_ += count;
  if (rows() == 0 || entering < 0 || leaving < 0 || count > std::min<Index>(rows(), 16) ||
      terms_since_rebuild_ > std::max<Index>(rows(), 256)) {
    return false;
  }
  change_.terms.reshape(columns_.size(), count);
  change_.weights.resize(count);
  Vector series_deviations(series_.size());
  for (Index index = 0; index < count; ++index) {
    const int sign = index < entering ? 1 : -1;
    const Index row = sign > 0 ? window_.end + index : window_.first + index - entering;
    const VectorView term = change_.terms.column(index);
    change_.weights[index] =
        columns_.update(sign > 0 ? row : row + design_.presample(), sign, term);
    series_.update(row, sign, series_deviations);
    for (Index column = 0; column < columns_.size(); ++column) {
      term[column] /= scales_[column];
    }
  }
  return !columns_.degraded() && !series_.degraded();
}

void WindowMoments::update_scales() {
  change_.rescaled = options_.standardize;
  const auto degrees = static_cast<double>(std::max<Index>(series_.count() - 1, 1));
  for (Index column = 0; column < columns_.size(); ++column) {
    if (options_.standardize) {
      const Index series = columns_.variable(column).series;
      const double deviation = std::sqrt(series_.squares()[series] / degrees);
      // A constant series has no spread to divide by; its level keeps the fit free of units.
      const double level = std::abs(series_.means()[series]);
      const double fallback = level > 0 ? level : 1;
      const double divisor = deviation > 0 ? deviation : fallback;
      change_.ratios[column] = scales_[column] / divisor;
      change_.inverse_ratios[column] = divisor / scales_[column];
      scales_[column] = divisor;
    }
    norms_[column] = std::sqrt(columns_.squares()[column]) / scales_[column];
  }
}

void WindowMoments::apply_change(const Job& job) {
  // Column j of [G C] is Z' times column j of [Z Y].
  const Index skipped = has_gram() ? 0 : regressor_count();
  const auto update = [&](Index first, Index count) {
    simd::dispatch([&] {
      for (Index column = skipped + first; column < skipped + first + count; ++column) {
        const VectorView products = column < regressor_count()
                                        ? gram_.column(column)
                                        : cross_.column(column - regressor_count());
        for (Index term = 0; term < std::ssize(change_.weights); ++term) {
          add_scaled(products, change_.weights[term] * change_.terms(column, term),
                     change_.terms.column(term));
        }
        if (change_.rescaled) {
          scale_each(products, change_.ratios[column], change_.ratios);
        }
      }
    });
  };
  job.parallel_chunks(columns_.size() - skipped, chunk_for(regressor_count()), update);
}

void WindowMoments::rebuild(const Job& job) {
  load_data(job);
  if (has_gram()) {
    dense::gram(job, data(), Transpose::yes, gram_);
  }
  dense::multiply(job, data(), Transpose::yes,
                  data_.view().column_range(regressor_count(), response_count()), Transpose::no,
                  cross_);
}

void WindowMoments::load_data(const Job& job) {
  if (data_loaded_) {
    return;
  }
  data_.reshape(rows(), columns_.size());
  job.parallel_chunks(columns_.size(), chunk_for(rows()), [&](Index first, Index count) {
    simd::dispatch([&] {
      for (Index column = first; column < first + count; ++column) {
        const ConstVectorView source = columns_.values(column, window_.end - rows(), window_.end);
        const double mean = means()[column];
        const double factor = 1 / scales_[column];
        std::transform(source.begin(), source.end(), data_.column(column).begin(),
                       [=](double value) { return (value - mean) * factor; });
      }
    });
  });
  data_loaded_ = true;
}

void WindowMoments::gather(const Job& job, std::span<const Index> columns,
                           MatrixView result) const {
  const Index size = std::ssize(columns);
  if (!has_gram()) {
    Matrix chosen(rows(), size);
    for (Index index = 0; index < size; ++index) {
      assign(chosen.column(index), data_.column(columns[index]));
    }
    dense::gram(job, chosen, Transpose::yes, result.block(0, 0, size, size));
    return;
  }
  for (Index index = 0; index < size; ++index) {
    const ConstVectorView source = gram_.column(columns[index]);
    const VectorView target = result.column(index);
    for (Index row = 0; row < size; ++row) {
      target[row] = source[columns[row]];
    }
  }
}

void WindowMoments::gradient(Index equation, std::span<const Index> support,
                             ConstVectorView coefficients, VectorView result) const {
  assign(result, cross_.column(equation));
  if (has_gram()) {
    simd::dispatch([&] { subtract_columns(result, gram_, support, coefficients); });
    return;
  }
  Vector negated_fit(rows());
  simd::dispatch([&] { subtract_columns(negated_fit, data(), support, coefficients); });
  blas::multiply_vector(data(), Transpose::yes, negated_fit, result, 1, 1);
}

void WindowMoments::gradients(const Job& job, std::span<const Index> equations, Index width,
                              ConstMatrixView coefficients, MatrixView result) const {
  const Index count = std::ssize(equations);
  const Index size = regressor_count();
  thread_local Matrix chosen;
  thread_local Matrix fits;
  thread_local Matrix products;
  chosen.reshape(width, count);
  products.reshape(size, count);
  for (Index index = 0; index < count; ++index) {
    assign(chosen.column(index), coefficients.column(equations[index]));
    assign(products.column(index), cross_.column(equations[index]));
  }
  if (data_loaded_ && (!has_gram() || rows() * (width + size) < width * size)) {
    fits.reshape(rows(), count);
    dense::multiply(job, data().column_range(0, width), Transpose::no, chosen, Transpose::no, fits);
    dense::multiply(job, data(), Transpose::yes, fits, Transpose::no, products, -1, 1);
  } else {
    dense::multiply(job, gram().column_range(0, width), Transpose::no, chosen, Transpose::no,
                    products, -1, 1);
  }
  for (Index index = 0; index < count; ++index) {
    assign(result.column(equations[index]), products.column(index));
  }
}

}  // namespace lagwise
