#pragma once

#include "core/least_squares.hpp"
#include "core/vector_ops.hpp"
#include "lowrank/shorr.hpp"
#include "regression/window_moments.hpp"

/// SHORR's loss as a quadratic in each mode's loadings, and the linear systems of its steps.
namespace lagwise::lowrank::shorr_system {

using namespace tensor;

/// X'X / n as series x lag x series x lag, Y'X / n as series x series x lag, and tr(Y'Y) / n.
struct Moments {
  Moments(const Job& job, ConstMatrixView data, Index lags, const ShorrRequest& request) {
    const Index series = data.rows();
    const LagDesign design(data, {series, lags});
    WindowMoments window(design, {request.centre, false, design.regressor_count()});
    window.move_to(job, {0, data.columns()});
    const double share = 1 / static_cast<double>(window.rows());
    Matrix squares(window.gram());
    scale(squares.values(), share);
    add_to_diagonal(squares, request.ridge);
    gram = fold(squares, 0, {series * lags, series * lags});
    gram.shape = {series, lags, series, lags};
    cross = fold(transposed(window.cross()), 0, {series, series, lags});
    scale(cross.values, share);
    traces = Matrix(lags, lags);
    for (Index second = 0; second < lags; ++second) {
      for (Index first = 0; first < lags; ++first) {
        traces(first, second) =
            trace(squares.view().block(first * series, second * series, series, series));
      }
    }
    total = share * sum_of_squares(window.norms().last(series));
  }

  Tensor gram;
  Tensor cross;
  /// Lag x lag: the traces of the Gram matrix's blocks.
  Matrix traces;
  double total;
};

/// Projects both copies of a mode of a four-way Gram tensor on these loadings.
inline Tensor project_gram(const Tensor& gram, Index mode, const Matrix& loadings) {
  return mode_product(mode_product(gram, mode + 1, loadings, Transpose::yes), mode - 1, loadings,
                      Transpose::yes);
}

inline Matrix as_square(const Tensor& gram) {
  const Index order = gram.shape[0] * gram.shape[1];
  return Matrix(ConstMatrixView(gram.values.data(), order, order));
}

/// The loss's Hessian in the loadings of mode 1 or 2, from the Gram tensor projected on the other.
inline Matrix loading_hessian(const Tensor& gram, const Tensor& core, Index mode) {
  const Index size = gram.shape[mode - 1];
  const Index rank = core.shape[mode];
  const Index others = core.shape[3 - mode];
  const Matrix squares = gram_of(unfold(core, 0), Transpose::yes);
  const ConstMatrixView moments(gram.values.data(), size * others, size * others);
  const auto at = [&](Index own, Index count, Index other) {
    return mode == 1 ? own + count * other : other + others * own;
  };
  Matrix hessian(size * rank, size * rank);
  for (Index column = 0; column < hessian.columns(); ++column) {
    for (Index block = column / size; block < rank; ++block) {
      double* target = &hessian(block * size, column);
      for (Index pair = 0; pair < others * others; ++pair) {
        const Index first = pair % others;
        const Index second = pair / others;
        const double weight = squares(at(block, rank, first), at(column / size, rank, second));
        const double* source = &moments(at(0, size, first), at(column % size, size, second));
        const Index stride = mode == 1 ? 1 : others;
        for (Index row = 0; row < size; ++row) {
          target[row] += weight * source[row * stride];
        }
      }
    }
  }
  return hessian;
}

/// The Gram tensor with its second series mode projected: series x lag x rank x lag.
inline Tensor half_project(const Tensor& gram, const Matrix& loadings) {
  const Index rank = loadings.columns();
  // Below this rank, a matrix product spends most of its time packing the Gram matrix.
  if (rank > 4) {
    return mode_product(gram, 2, loadings, Transpose::yes);
  }
  const Index series = gram.shape[0];
  const Index lags = gram.shape[1];
  const Index order = series * lags;
  const ConstMatrixView whole(gram.values.data(), order, order);
  Tensor half{{series, lags, rank, lags}, Vector(order * rank * lags)};
  const MatrixView result(half.values.data(), order, rank * lags);
  for (Index column = 0; column < result.columns(); ++column) {
    blas::multiply_vector(whole.column_range(column / rank * series, series), Transpose::no,
                          loadings.column(column % rank), result.column(column));
  }
  return half;
}

/// Adds twice each column's step weight to its diagonal block of a Hessian, and factors that.
inline Matrix factor_damped(Matrix hessian, ConstVectorView weights) {
  const Index block = hessian.rows() / std::ssize(weights);
  for (Index index = 0; index < hessian.rows(); ++index) {
    hessian(index, index) += 2 * weights[index / block];
  }
  return gram_factor(hessian);
}

/// Solves A x = b for the predictor loadings, where A = H + 2 diag(weights), by one correction
/// x = u + M^-1 (b - A u) of the present loadings u. M is A at a recent sweep, rescaled to the
/// present weights. A u is exact, so the fixed points are those of an exact solve, and H is formed
/// and factored only when it has drifted.
class PredictorSystem {
 public:
  /// Takes H from this core and these lag loadings. Returns its blocks' mean diagonal entries.
  Vector set_hessian(const Moments& moments, const Tensor& core, const Matrix& lag_loadings) {
    const Tensor mixing = mode_product(core, 2, lag_loadings, Transpose::no);
    by_response_ = unfold(mixing, 0);
    by_predictor_ = transposed(unfold(mixing, 1));
    Vector curvatures(core.shape[1]);
    for (Index column = 0; column < core.shape[1]; ++column) {
      const ConstMatrixView own(by_predictor_.column(column).data(), core.shape[0],
                                lag_loadings.rows());
      curvatures[column] = dot(times(own, moments.traces).values(), by_predictor_.column(column)) /
                           static_cast<double>(moments.gram.shape[0]);
    }
    return curvatures;
  }

  /// half: `half_project` on `loadings`. `hessian()` forms H.
  template <class Hessian>
  void prepare(const Tensor& half, const Matrix& loadings, const Vector& weights,
               const Hessian& hessian) {
    if (drifted(weights)) {
      lower_ = factor_damped(hessian(), weights);
      factored_mixing_ = by_predictor_;
      factored_weights_ = weights;
    }
    scales_ = weights;
    for (Index column = 0; column < std::ssize(weights); ++column) {
      scales_[column] = std::sqrt(factored_weights_[column] / weights[column]);
    }
    origin_ = loadings;
    image_ = scale_columns(loadings, weights);
    const Index series = loadings.rows();
    const Index lags = half.shape[1];
    const Index responses = by_response_.rows();
    const Matrix fitted =
        times_transpose({half.values.data(), series * lags, by_response_.columns()}, by_response_);
    for (Index lag = 0; lag < lags; ++lag) {
      blas::multiply(fitted.view().block(lag * series, 0, series, responses), Transpose::no,
                     by_predictor_.view().block(lag * responses, 0, responses, image_.columns()),
                     Transpose::no, image_, 1, lag == 0 ? 2 : 1);
    }
  }

  /// Overwrites b with x.
  void solve(Matrix& values) const {
    add_scaled(values.values(), -1, image_.values());
    values = scale_columns(std::move(values), scales_);
    blas::solve_cholesky(lower_, as_column(values.values()));
    values = scale_columns(std::move(values), scales_);
    add_scaled(values.values(), 1, origin_.values());
  }

 private:
  [[nodiscard]] bool drifted(const Vector& weights) const {
    constexpr double most_change = 0.02;
    constexpr double most_growth = 1.25;
    if (factored_weights_.empty()) {
      return true;
    }
    const Matrix change = combine(1, by_predictor_, -1, factored_mixing_);
    for (Index column = 0; column < change.columns(); ++column) {
      const double growth = weights[column] / factored_weights_[column];
      if (std::max(growth, 1 / growth) > most_growth ||
          sum_of_squares(change.column(column)) >
              most_change * most_change * sum_of_squares(by_predictor_.column(column))) {
        return true;
      }
    }
    return false;
  }

  /// The core times the lag loadings, as response x (predictor, lag) and (response, lag) x
  /// predictor.
  Matrix by_response_;
  Matrix by_predictor_;
  /// M's factor, and `by_predictor_` and the weights when it was made.
  Matrix lower_;
  Matrix factored_mixing_;
  Vector factored_weights_;
  Vector scales_;
  /// u and A u.
  Matrix origin_;
  Matrix image_;
};

}  // namespace lagwise::lowrank::shorr_system
