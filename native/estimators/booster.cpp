#include "estimators/booster.hpp"

#include "core/dense.hpp"
#include "core/least_squares.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::estimators {

using blas::Transpose;

Booster::Booster(const Job& job, const WindowMoments& moments, const BoostOptions& options)
    : job_(job),
      options_(options),
      rows_(moments.rows()),
      basis_(moments.data()),
      transforms_(options.group_size, moments.regressor_count()),
      cross_(options.responses, moments.regressor_count()),
      smoothers_(options.componentwise ? options.responses : 1),
      factors_(std::ssize(smoothers_), moments.regressor_count()) {
  const Index size = moments.regressor_count();
  require(options.group_size > 0 && size > 0 && size % options.group_size == 0 &&
              (!options.componentwise || options.group_size == 1),
          "Boosting's groups do not fit its regressors.");
  gram_.resize(size / options.group_size);
  job.parallel_for(std::ssize(gram_), [&](Index group, int /*seat*/) { orthonormalize(group); });
  dense::multiply(job, moments.responses(), Transpose::yes, basis_, Transpose::no, cross_);
  if (rows_ > size) {
    // Only the columns' inner products matter from here on, and QR's triangle has the same.
    basis_ = transposed(triangular_factor(job, basis_));
  }
  for (const double norm : moments.norms().subspan(size)) {
    squares_.push_back(norm * norm);
  }
  least_gain_ = 1e-60 * max_magnitude(squares_);
  best_.resize(options.responses);
  for (Index equation = 0; options.componentwise && equation < options.responses; ++equation) {
    rank_equation(equation);
  }
}

/// Gram-Schmidt, twice over. A column that depends on its group's earlier ones becomes zero.
void Booster::orthonormalize(Index group) {
  const Index first = group * options_.group_size;
  for (Index column = first; column < first + options_.group_size; ++column) {
    const VectorView values = basis_.column(column);
    const VectorView transform = transforms_.column(column);
    transform[column - first] = 1;
    const double before = std::sqrt(sum_of_squares(values));
    for (int pass = 0; pass < 2; ++pass) {
      for (Index earlier = first; earlier < column; ++earlier) {
        const double share = dot(values, basis_.column(earlier));
        add_scaled(values, -share, basis_.column(earlier));
        add_scaled(transform, -share, transforms_.column(earlier));
      }
    }
    const double norm = std::sqrt(sum_of_squares(values));
    const double factor = norm > rank_tolerance * before ? 1 / norm : 0;
    scale(values, factor);
    scale(transform, factor);
  }
}

namespace {

/// Gains that differ by rounding alone are tied, and the lowest index wins.
bool exceeds(double gain, double best) { return gain > best * (1 + 1e-12); }

}  // namespace

void Booster::rank_equation(Index equation) {
  Index& best = best_[equation] = 0;
  for (Index column = 1; column < cross_.columns(); ++column) {
    if (exceeds(std::abs(cross_(equation, column)), std::abs(cross_(equation, best)))) {
      best = column;
    }
  }
}

/// Sets the step's group and equation, and returns its gain.
double Booster::choose() {
  double best = 0;
  step_.equation = 0;
  if (options_.componentwise) {
    for (Index equation = 0; equation < options_.responses; ++equation) {
      const double value = cross_(equation, best_[equation]);
      if (exceeds(value * value, best)) {
        best = value * value;
        step_.equation = equation;
      }
    }
    step_.group = best_[step_.equation];
    return best;
  }
  const Index length = options_.group_size * options_.responses;
  simd::dispatch([&] {
    for (Index group = 0; group < std::ssize(gram_); ++group) {
      const double gain = sum_of_squares(cross_.values().subspan(group * length, length));
      if (exceeds(gain, best)) {
        best = gain;
        step_.group = group;
      }
    }
  });
  return best;
}

const Matrix& Booster::gram_columns(Index group) {
  const Index size = options_.group_size;
  Matrix& columns = gram_[group];
  if (columns.size() == 0) {
    columns.reshape(basis_.columns(), size);
    dense::multiply(job_, basis_, Transpose::yes, basis_.view().column_range(group * size, size),
                    Transpose::no, columns);
  }
  return columns;
}

/// A_J gains rate Z_J'(I - Z A). False, with nothing changed, if that would use up the rows.
bool Booster::smooth(const Matrix& gram) {
  const Index size = options_.group_size;
  const Index length = basis_.rows();
  const Index first = step_.group * size;
  Smoother& smoother = smoothers_[step_.equation];
  const Index active = std::ssize(smoother.groups) * size;
  Matrix change(basis_.view().column_range(first, size));
  if (active > 0) {
    Matrix overlap(active, size);
    for (Index index = 0; index < std::ssize(smoother.groups); ++index) {
      copy(gram.view().block(smoother.groups[index] * size, 0, size, size),
           overlap.view().block(index * size, 0, size, size));
    }
    dense::multiply(job_, ConstMatrixView(smoother.rows.data(), length, active), Transpose::no,
                    overlap, Transpose::no, change, -1, 1);
  }
  const double degrees =
      smoother.degrees +
      options_.rate * dot(change.values(), basis_.values().subspan(first * length));
  if (degrees >= static_cast<double>(rows_ - 1)) {
    return false;
  }
  smoother.degrees = degrees;
  const Index place = std::ranges::find(smoother.groups, step_.group) - smoother.groups.begin();
  if (place == std::ssize(smoother.groups)) {
    smoother.groups.push_back(step_.group);
    smoother.rows.resize((active + size) * length);
  }
  const VectorView own = VectorView(smoother.rows).subspan(place * size * length, size * length);
  add_scaled(own, options_.rate, change.values());
  blas::multiply(ConstMatrixView(own.data(), length, size), Transpose::no,
                 transforms_.view().column_range(first, size), Transpose::yes, change);
  for (Index index = 0; index < size; ++index) {
    factors_(step_.equation, first + index) = sum_of_squares(change.column(index));
  }
  return true;
}

bool Booster::advance() {
  job_.checkpoint();
  if (!(choose() > least_gain_)) {
    return false;
  }
  const Matrix& gram = gram_columns(step_.group);
  if (!smooth(gram)) {
    return false;
  }
  const Index size = options_.group_size;
  const Index first = step_.group * size;
  const Index width = options_.componentwise ? 1 : options_.responses;
  const MatrixView changed = cross_.view().block(step_.equation, 0, width, cross_.columns());
  step_.orthonormal = Matrix(changed.column_range(first, size));
  scale(step_.orthonormal.values(), options_.rate);
  for (Index index = 0; index < size; ++index) {
    for (Index row = 0; row < width; ++row) {
      const double value = step_.orthonormal(row, index);
      double& squares = squares_[step_.equation + row];
      squares = std::max(0.0, squares - (2 / options_.rate - 1) * value * value);
    }
  }
  dense::multiply(job_, step_.orthonormal, Transpose::no, gram, Transpose::yes, changed, -1, 1);
  step_.increments.reshape(width, size);
  blas::multiply(step_.orthonormal, Transpose::no, transforms_.view().column_range(first, size),
                 Transpose::yes, step_.increments);
  if (options_.componentwise) {
    rank_equation(step_.equation);
  }
  return true;
}

}  // namespace lagwise::estimators
