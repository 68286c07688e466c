#include "regression/window_moments.hpp"

#include <cmath>

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise {
namespace {

using blas::Transpose;

/// Each series at lag zero.
std::vector<Regressor> current_values(Index count) {
  std::vector<Regressor> variables;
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
      columns_(design, design.variables(), options.centre),
      series_(design, current_values(design.series_count()), true),
      scales_(columns_.size(), 1),
      norms_(columns_.size()),
      inverse_norms_(columns_.size()),
      cross_(regressor_count(), response_count()) {
  change_.ratios = scales_;
  change_.inverse_ratios = scales_;
  if (has_gram()) {
    gram_.reshape(regressor_count(), regressor_count());
  }
}

void WindowMoments::move_to(const Job& job, Window window) {
  const Index start = window.first + design_.presample();
  require(window.first >= 0 && window.end <= design_.length() && window.end > start,
          "A window must lie in the data and hold a regression row.");
  require(window.skip < 0 ||
              (window.skip >= start && window.skip < window.end && window.end > start + 1),
          "A row left out must be one of several in its window.");
  change_.rebuilt = !step_spreads(window);
  window_ = window;
  data_loaded_ = false;
  if (change_.rebuilt) {
    change_.weights.clear();
    terms_since_rebuild_ = 0;
    reset_spreads();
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

void WindowMoments::reset_spreads() {
  columns_.reset(window_.first + design_.presample(), window_.end, window_.skip);
  series_.reset(window_.first, window_.end);
}

/// Moves the means and records the rank-one terms; false if a rebuild is the better way.
bool WindowMoments::step_spreads(Window window) {
  const Index entering = window.end - window_.end;
  const Index leaving = window.first - window_.first;
  const Index count = entering + leaving + (window.skip < 0 ? 0 : 1) + (window_.skip < 0 ? 0 : 1);
  terms_since_rebuild_ += count;
  if (rows() == 0 || entering < 0 || leaving < 0 || count > std::min<Index>(rows(), 16) ||
      terms_since_rebuild_ > std::max<Index>(rows(), 256)) {
    return false;
  }
  change_.terms.reshape(columns_.size(), count);
  change_.weights.clear();
  const auto step = [&](Index row, int sign) {
    const VectorView term = change_.terms.column(std::ssize(change_.weights));
    change_.weights.push_back(columns_.update(row, sign, term));
    for (Index column = 0; column < columns_.size(); ++column) {
      term[column] /= scales_[column];
    }
  };
  Vector series_deviations(series_.size());
  if (window_.skip >= 0) {
    step(window_.skip, 1);
  }
  for (Index row = window_.end; row < window.end; ++row) {
    step(row, 1);
    series_.update(row, 1, series_deviations);
  }
  for (Index row = window_.first; row < window.first; ++row) {
    step(row + design_.presample(), -1);
    series_.update(row, -1, series_deviations);
  }
  if (window.skip >= 0) {
    step(window.skip, -1);
  }
  return !columns_.degraded() && !series_.degraded();
}

void WindowMoments::update_scales() {
  change_.rescaled = options_.standardize;
  const auto degrees = static_cast<double>(std::max<Index>(series_.count() - 1, 1));
  for (Index column = 0; column < columns_.size(); ++column) {
    if (options_.standardize) {
      const Index series = design_.unit_series(column);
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
    inverse_norms_[column] = norms_[column] > 0 ? 1 / norms_[column] : 1;
  }
  largest_norm_ = max_magnitude(norms().first(regressor_count()));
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
  dense::multiply(job, data(), Transpose::yes, responses(), Transpose::no, cross_);
}

void WindowMoments::load_data(const Job& job) {
  if (data_loaded_) {
    return;
  }
  data_.reshape(rows(), columns_.size());
  const Index start = window_.first + design_.presample();
  const Index head = window_.skip < 0 ? rows() : window_.skip - start;
  job.parallel_chunks(columns_.size(), chunk_for(rows()), [&](Index first, Index count) {
    simd::dispatch([&] {
      for (Index column = first; column < first + count; ++column) {
        const ConstVectorView source = columns_.values(column, start, window_.end);
        const double mean = means()[column];
        const double factor = 1 / scales_[column];
        const auto rescale = [=](double value) { return (value - mean) * factor; };
        const VectorView target = data_.column(column);
        std::transform(source.begin(), source.begin() + head, target.begin(), rescale);
        std::transform(source.end() - (rows() - head), source.end(), target.begin() + head,
                       rescale);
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

}  // namespace lagwise
