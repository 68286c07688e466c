#include <numeric>

#include "core/blas.hpp"
#include "core/vector_ops.hpp"
#include "volatility/likelihood.hpp"

namespace lagwise::volatility {
namespace {

/// result += left right, for square matrices.
void add_product(ConstMatrixView left, ConstMatrixView right, MatrixView result) {
  const Index size = left.rows();
  if (size > 4) {
    blas::multiply(left, blas::Transpose::no, right, blas::Transpose::no, result, 1, 1);
    return;
  }
  for (Index column = 0; column < size; ++column) {
    for (Index row = 0; row < size; ++row) {
      double sum = 0;
      for (Index inner = 0; inner < size; ++inner) {
        sum += left(row, inner) * right(inner, column);
      }
      result(row, column) += sum;
    }
  }
}

class Ewma final : public Likelihood {
 public:
  Ewma(const Job& job, const Matrix& data, const Matrix& initial, bool per_series)
      : job_(job), data_(data), initial_(initial), per_series_(per_series) {}

  [[nodiscard]] std::vector<Domain> domains() const override {
    return std::vector(per_series_ ? data_.rows() : 1, Domain::share);
  }

  double evaluate(ConstVectorView point, VectorView gradient, VectorView terms) override {
    const Index size = data_.rows();
    const Spherical law(size, 0);
    RowDensity density(size);
    Matrix covariance = initial_;
    // Entry (i, j) is twice the derivative of S_ij through the decay of series j.
    Matrix slope(size, size);
    Vector keep(size);
    Vector take(size);
    for (Index at = 0; at < size; ++at) {
      keep[at] = std::sqrt(point[per_series_ ? at : 0]);
      take[at] = std::sqrt(1 - point[per_series_ ? at : 0]);
    }
    for (Index time = 1; time < data_.columns(); ++time) {
      job_.checkpoint();
      const ConstVectorView last = data_.column(time - 1);
      for (Index column = 0; column < size; ++column) {
        for (Index row = 0; row < size; ++row) {
          const double old = keep[row] * covariance(row, column);
          const double news = take[row] * last[row] * last[column];
          slope(row, column) = keep[row] * keep[column] * slope(row, column) + old / keep[column] -
                               news / take[column];
          covariance(row, column) = keep[column] * old + take[column] * news;
        }
      }
      copy(covariance, density.matrix);
      terms[time] = density.evaluate(data_.column(time), law, !gradient.empty()).value;
      if (!std::isfinite(terms[time])) {
        return terms[time];
      }
      for (Index at = 0; !gradient.empty() && at < size; ++at) {
        gradient[per_series_ ? at : 0] += dot(density.matrix.column(at), slope.column(at));
      }
    }
    return std::accumulate(terms.begin(), terms.end(), 0.0);
  }

 private:
  const Job& job_;
  const Matrix& data_;
  const Matrix& initial_;
  bool per_series_;
};

class Bekk final : public Likelihood {
 public:
  Bekk(const Job& job, const Matrix& data, const Matrix& initial, bool diagonal)
      : job_(job),
        data_(data),
        initial_(initial),
        diagonal_(diagonal),
        size_(data.rows()),
        news_(size_, data.columns()),
        carried_(size_ * size_, data.columns()),
        slopes_(size_ * size_, data.columns()) {}

  [[nodiscard]] std::vector<Domain> domains() const override {
    std::vector<Domain> found;
    for (Index at = 0; at < 3 * size_ * size_; ++at) {
      const Index row = at / size_ % size_;
      const Index column = at % size_;
      const bool free = at < size_ * size_ ? column <= row : !diagonal_ || column == row;
      found.push_back(free ? Domain::real : Domain::held);
    }
    return found;
  }

  /// Read column by column, the parameters are the transposes C', A' and B'.
  double evaluate(ConstVectorView point, VectorView gradient, VectorView terms) override {
    using blas::Transpose;
    const ConstMatrixView parameters(point.data(), size_, 3 * size_);
    const ConstMatrixView root = parameters.column_range(0, size_);
    const ConstMatrixView transposed = parameters.column_range(2 * size_, size_);
    Matrix constant(size_, size_);
    Matrix memory(size_, size_);
    blas::multiply(root, Transpose::yes, root, Transpose::no, constant);
    blas::multiply(parameters.column_range(size_, size_), Transpose::yes, data_, Transpose::no,
                   news_);
    for (Index at = 0; at < size_ * size_; ++at) {
      memory(at / size_, at % size_) = transposed(at % size_, at / size_);
    }
    const Spherical law(size_, 0);
    RowDensity density(size_);
    Matrix covariance = initial_;
    carried_.fill(0);
    for (Index time = 1; time < data_.columns(); ++time) {
      job_.checkpoint();
      add_product(covariance, transposed, square(carried_, time));
      covariance = constant;
      add_product(memory, square(carried_, time), covariance);
      for (Index at = 0; at < size_; ++at) {
        add_scaled(covariance.column(at), news_(at, time - 1), news_.column(time - 1));
      }
      density.matrix = covariance;
      terms[time] = density.evaluate(data_.column(time), law, !gradient.empty()).value;
      if (!std::isfinite(terms[time])) {
        return terms[time];
      }
      assign(slopes_.column(time), density.matrix.values());
    }
    if (!gradient.empty()) {
      differentiate(parameters, memory, MatrixView(gradient.data(), size_, 3 * size_));
    }
    return std::accumulate(terms.begin(), terms.end(), 0.0);
  }

 private:
  MatrixView square(Matrix& path, Index time) const { return {&path(0, time), size_, size_}; }

  /// One backward pass: G_t gains B' G_{t+1} B, and is then the whole derivative in S_t.
  void differentiate(ConstMatrixView parameters, const Matrix& memory, MatrixView gradient) {
    Matrix sum(size_, size_);
    Matrix half(size_, size_);
    for (Index time = data_.columns() - 1; time >= 1; --time) {
      const MatrixView slope = square(slopes_, time);
      add_scaled(sum.values(), 1, slopes_.column(time));
      for (Index at = 0; at < size_; ++at) {
        add_scaled(gradient.column(size_ + at), dot(slope.column(at), news_.column(time - 1)),
                   data_.column(time - 1));
      }
      add_product(square(carried_, time), slope, gradient.column_range(2 * size_, size_));
      half.fill(0);
      add_product(slope, memory, half);
      if (time > 1) {
        add_product(parameters.column_range(2 * size_, size_), half, square(slopes_, time - 1));
      }
    }
    add_product(parameters.column_range(0, size_), sum, gradient.column_range(0, size_));
    scale(VectorView(gradient.data(), 3 * size_ * size_), 2);
  }

  const Job& job_;
  const Matrix& data_;
  const Matrix& initial_;
  bool diagonal_;
  Index size_;
  /// For each row: A a_t, S_{t-1} B' and G_t.
  Matrix news_;
  Matrix carried_;
  Matrix slopes_;
};

void check(const Matrix& data, const Matrix& initial) {
  require(initial.rows() == data.rows() && initial.columns() == data.rows(),
          "The first covariance does not fit the data.");
}

}  // namespace

std::unique_ptr<Likelihood> ewma_likelihood(const Job& job, const Matrix& data,
                                            const Matrix& initial, bool per_series) {
  check(data, initial);
  return std::make_unique<Ewma>(job, data, initial, per_series);
}

std::unique_ptr<Likelihood> bekk_likelihood(const Job& job, const Matrix& data,
                                            const Matrix& initial, bool diagonal) {
  check(data, initial);
  return std::make_unique<Bekk>(job, data, initial, diagonal);
}

}  // namespace lagwise::volatility
