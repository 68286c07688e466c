#include "lowrank/shorr.hpp"

#include <array>
#include <numeric>

#include "lowrank/shorr_system.hpp"

namespace lagwise::lowrank {

using namespace shorr_system;

namespace {

double l1_norm(const Matrix& matrix) {
  double total = 0;
  for (const double value : matrix.values()) {
    total += std::abs(value);
  }
  return total;
}

double distance(const Matrix& first, const Matrix& second) {
  return max_magnitude(combine(1, first, -1, second).values());
}

/// `polar`, by Hestenes' rotations of pairs of columns. For a few columns that are close to
/// orthogonal, that is far quicker than LAPACK's SVD.
Matrix thin_polar(const Matrix& matrix) {
  const Index rank = matrix.columns();
  Matrix left = matrix;
  Matrix right = identity(rank);
  const auto rotate = [](VectorView first, VectorView second, double cosine, double sine) {
    for (Index at = 0; at < std::ssize(first); ++at) {
      const double value = first[at];
      first[at] = cosine * value - sine * second[at];
      second[at] = sine * value + cosine * second[at];
    }
  };
  Vector squares(rank);
  for (int pass = 0; pass < 8 && rank <= 6; ++pass) {
    for (Index column = 0; column < rank; ++column) {
      squares[column] = sum_of_squares(left.column(column));
      if (!(squares[column] > 1e-140 && squares[column] < 1e140)) {
        return polar(matrix);
      }
    }
    bool orthogonal = true;
    for (Index first = 0; first < rank; ++first) {
      for (Index second = first + 1; second < rank; ++second) {
        const double product = dot(left.column(first), left.column(second));
        if (product * product <= 1e-28 * squares[first] * squares[second]) {
          continue;
        }
        orthogonal = false;
        const double gap = (squares[second] - squares[first]) / 2;
        const double tangent =
            product / (gap + std::copysign(std::sqrt(gap * gap + product * product), gap));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent);
        rotate(left.column(first), left.column(second), cosine, cosine * tangent);
        rotate(right.column(first), right.column(second), cosine, cosine * tangent);
        squares[first] -= tangent * product;
        squares[second] += tangent * product;
      }
    }
    if (orthogonal) {
      for (double& value : squares) {
        value = 1 / std::sqrt(value);
      }
      return times_transpose(left, scale_columns(std::move(right), squares));
    }
  }
  return polar(matrix);
}

/// One mode's loadings, as an orthonormal and a sparse copy that ADMM draws together, and the
/// core's unfolding along it, as a copy with orthogonal rows. Duals are not scaled.
struct Mode {
  Matrix orthonormal;
  Matrix sparse;
  Matrix orthonormal_dual;
  Matrix sparse_dual;
  Matrix core_axes;
  Matrix core_copy;
  Matrix core_dual;
};

class Solver {
 public:
  Solver(const Moments& moments, const LoadingPenalty& penalty, const Tucker& start)
      : moments_(moments), penalty_(penalty), core_(start.core) {
    for (Index mode = 0; mode < 3; ++mode) {
      const Matrix& loadings = start.factors[mode];
      const Matrix zero(loadings.rows(), loadings.columns());
      const Matrix rows = unfold(core_, mode);
      modes_[mode] = {loadings,
                      loadings,
                      zero,
                      zero,
                      polar(transposed(rows)),
                      rows,
                      Matrix(rows.rows(), rows.columns())};
    }
    half_ = half_project(moments.gram, modes_[1].orthonormal);
    inner_ = as_square(project_gram(lag_gram(), 2, modes_[2].orthonormal));
  }

  ShorrFit solve(const Job& job, const StopRule& stop) {
    Progress progress;
    while (!progress.converged && progress.iterations < stop.max_iterations) {
      job.checkpoint();
      // A slowly rising stiffness settles the iterates where the constraints make them cycle.
      stiffness_ = std::min(std::pow(1.02, std::max<Index>(progress.iterations++ - 100, 0)), 1e6);
      progress.converged = sweep() <= stop.tolerance;
    }
    return report(progress);
  }

 private:
  [[nodiscard]] double joint_penalty(Index skipped) const {
    double total = penalty_.joint;
    for (Index mode = 0; mode < (penalty_.on_lags ? 3 : 2); ++mode) {
      total *= mode == skipped ? 1 : l1_norm(modes_[mode].sparse);
    }
    return skipped == 2 && !penalty_.on_lags ? 0 : total;
  }

  [[nodiscard]] Tensor project(const Tensor& tensor, Index mode,
                               Matrix Mode::*copy = &Mode::orthonormal) const {
    return mode_product(tensor, mode, modes_[mode].*copy, Transpose::yes);
  }

  /// The Gram tensor projected on the predictor loadings.
  [[nodiscard]] Tensor lag_gram() const {
    return mode_product(half_, 0, modes_[1].orthonormal, Transpose::yes);
  }

  [[nodiscard]] double lambda_of(Index mode) const {
    return joint_penalty(mode) + penalty_.separate[mode];
  }

  /// Each column's step weight, from the mean diagonal entry of its block of the Hessian.
  [[nodiscard]] Vector step_weights(Index mode, Vector curvatures) const {
    // A weight must exceed its unit norm's multiplier, lambda |u|_1 / 2.
    const auto size = static_cast<double>(modes_[mode].sparse.rows());
    const double mean = std::accumulate(curvatures.begin(), curvatures.end(), 0.0) /
                        static_cast<double>(curvatures.size());
    const double least = std::max(
        {2 * lambda_of(mode) * std::sqrt(size), 1e-3 * mean, 1e-14 * moments_.total, 1e-200});
    for (double& value : curvatures) {
      value = stiffness_ * std::max(value, least);
    }
    return curvatures;
  }

  /// A few ADMM steps on u'Hu - 2 g'u + lambda |u|_1 over orthonormal loadings. `cross` is Y'X / n
  /// projected on the other modes, and `solve` applies the inverse of H + 2 diag(weights).
  template <class Solve>
  double step_loadings(Index mode, const Tensor& cross, const Vector& weights, const Solve& solve) {
    constexpr int inner_steps = 5;
    Mode& own = modes_[mode];
    const Matrix slope = times_transpose(unfold(cross, mode), unfold(core_, mode));
    const double threshold = lambda_of(mode) / 2;
    const Matrix before = own.orthonormal;
    Matrix free = slope;
    const auto for_each_entry = [&](const auto& visit) {
      for (Index column = 0; column < slope.columns(); ++column) {
        const double weight = weights[column];
        const Index end = (column + 1) * slope.rows();
#pragma omp simd
        for (Index at = column * slope.rows(); at < end; ++at) {
          visit(at, weight);
        }
      }
    };
    for (int step = 0; step < inner_steps; ++step) {
      for_each_entry([&](Index at, double weight) {
        free.data()[at] = weight * (own.orthonormal.data()[at] + own.sparse.data()[at]) +
                          slope.data()[at] -
                          (own.orthonormal_dual.data()[at] + own.sparse_dual.data()[at]);
      });
      solve(free);
      for_each_entry([&](Index at, double weight) {
        const double pull = weight * free.data()[at];
        own.orthonormal_dual.data()[at] += pull;
        const double toward_zero = pull + own.sparse_dual.data()[at];
        const double shrunk = soft_threshold(toward_zero, threshold);
        own.sparse_dual.data()[at] = toward_zero - shrunk;
        own.sparse.data()[at] = shrunk / weight;
      });
      own.orthonormal = thin_polar(own.orthonormal_dual);
      for_each_entry([&](Index at, double weight) {
        own.orthonormal_dual.data()[at] -= weight * own.orthonormal.data()[at];
      });
    }
    return std::max(distance(before, own.orthonormal), distance(own.sparse, own.orthonormal));
  }

  /// For responses or lags. H is `hessian`'s lower triangle, or acts on each row alike if it has
  /// only a row's order.
  double update_loadings(Index mode, const Tensor& cross, const Matrix& hessian) {
    Vector curvatures(core_.shape[mode]);
    const Index block = hessian.rows() / core_.shape[mode];
    for (Index index = 0; index < hessian.rows(); ++index) {
      curvatures[index / block] += hessian(index, index) / static_cast<double>(block);
    }
    const Vector weights = step_weights(mode, curvatures);
    const Matrix lower = factor_damped(hessian, weights);
    return step_loadings(mode, cross, weights, [&](Matrix& values) {
      if (block == 1) {
        blas::solve_triangular(lower, blas::Side::right, Transpose::yes, values);
        blas::solve_triangular(lower, blas::Side::right, Transpose::no, values);
      } else {
        blas::solve_cholesky(lower, as_column(values.values()));
      }
    });
  }

  double update_predictors(const Tensor& cross) {
    const Matrix& lags = modes_[2].orthonormal;
    const Vector weights = step_weights(1, predictors_.set_hessian(moments_, core_, lags));
    predictors_.prepare(half_, modes_[1].orthonormal, weights, [&] {
      return loading_hessian(project_gram(moments_.gram, 2, lags), core_, 1);
    });
    const double moved =
        step_loadings(1, cross, weights, [&](Matrix& values) { predictors_.solve(values); });
    half_ = half_project(moments_.gram, modes_[1].orthonormal);
    return moved;
  }

  /// Fits the core near its three copies with orthogonal rows, and then moves those.
  double update_core(Tensor known, Matrix gram) {
    const double rho =
        stiffness_ * std::max(0.3 * trace(gram) / static_cast<double>(gram.rows()), 1e-200);
    for (Index mode = 0; mode < 3; ++mode) {
      const Matrix pull = combine(rho, modes_[mode].core_copy, -1, modes_[mode].core_dual);
      add_scaled(known.values, 1, fold(pull, mode, core_.shape).values);
    }
    add_to_diagonal(gram, 3 * rho);
    Matrix solved = transposed(unfold(known, 0));
    blas::solve_cholesky(gram_factor(gram), solved);
    solved = transposed(solved);
    double moved = distance(solved, unfold(core_, 0));
    core_ = fold(solved, 0, core_.shape);
    for (Index mode = 0; mode < 3; ++mode) {
      Mode& own = modes_[mode];
      const Matrix rows = unfold(core_, mode);
      const Matrix target = transposed(combine(1, rows, 1 / rho, own.core_dual));
      Vector lengths(rows.rows());
      for (int pass = 0; pass < 3; ++pass) {
        if (pass > 0) {
          own.core_axes = thin_polar(scale_columns(target, lengths));
        }
        for (Index row = 0; row < rows.rows(); ++row) {
          lengths[row] = dot(target.column(row), own.core_axes.column(row));
        }
      }
      own.core_copy = transposed(scale_columns(own.core_axes, lengths));
      add_scaled(own.core_dual.values(), rho, combine(1, rows, -1, own.core_copy).values());
      moved = std::max(moved, distance(rows, own.core_copy));
    }
    return moved > 0 ? moved / max_magnitude(core_.values) : 0;
  }

  double sweep() {
    const Matrix core = unfold(core_, 0);
    double moved = update_loadings(0, project(project(moments_.cross, 1), 2),
                                   times_transpose(times(core, inner_), core));
    const Tensor by_response = project(moments_.cross, 0);
    moved = std::max(moved, update_predictors(project(by_response, 2)));
    const Tensor cross = project(by_response, 1);
    const Tensor by_lag = lag_gram();
    moved = std::max(moved, update_loadings(2, cross, loading_hessian(by_lag, core_, 2)));
    inner_ = as_square(project_gram(by_lag, 2, modes_[2].orthonormal));
    return std::max(moved, update_core(project(cross, 2), inner_));
  }

  [[nodiscard]] ShorrFit report(const Progress& progress) const {
    ShorrFit fit{{core_, {}}, 0, joint_penalty(-1), 0, progress};
    const double size = std::max(sum_of_squares(core_.values), 1e-300);
    for (Index mode = 0; mode < 3; ++mode) {
      const Matrix& loadings = fit.weights.factors.emplace_back(modes_[mode].sparse);
      fit.objective += penalty_.separate[mode] * l1_norm(loadings);
      Matrix products = gram_of(unfold(core_, mode), Transpose::no);
      for (Index row = 0; row < products.rows(); ++row) {
        products(row, row) = 0;
      }
      fit.violation =
          std::max({fit.violation, max_magnitude(products.values()) / size,
                    distance(gram_of(loadings, Transpose::yes), identity(loadings.columns()))});
    }
    const Matrix core = unfold(core_, 0);
    const Matrix inner = as_square(
        project_gram(project_gram(moments_.gram, 2, modes_[2].sparse), 1, modes_[1].sparse));
    const Matrix weighted = times(gram_of(modes_[0].sparse, Transpose::yes), core);
    Tensor cross = moments_.cross;
    for (Index mode = 0; mode < 3; ++mode) {
      cross = project(cross, mode, &Mode::sparse);
    }
    fit.loss = moments_.total - 2 * dot(core_.values, cross.values) +
               dot(weighted.values(), times(core, inner).values());
    fit.objective += fit.loss;
    return fit;
  }

  const Moments& moments_;
  const LoadingPenalty& penalty_;
  Tensor core_;
  std::array<Mode, 3> modes_;
  /// The Gram tensor by `half_project`, and projected on both predictors and lags.
  Tensor half_;
  Matrix inner_;
  PredictorSystem predictors_;
  double stiffness_ = 1;
};

}  // namespace

std::vector<ShorrFit> shorr_path(Job& job, ConstMatrixView data, const ShorrRequest& request) {
  const auto& starts = request.starts;
  require(!starts.empty(), "There must be a start.");
  for (const auto& [core, factors] : starts) {
    require(factors.size() == 3 && core.shape.size() == 3, "A start must have three modes.");
    for (Index mode = 0; mode < 3; ++mode) {
      const Index rank = core.shape[mode];
      require(rank >= 1 && factors[mode].columns() == rank && rank * rank <= extent(core.shape) &&
                  factors[mode].rows() == (mode < 2 ? data.rows() : starts[0].factors[2].rows()),
              "A start must fit the data.");
    }
  }
  const Index lags = starts[0].factors[2].rows();
  const auto regressors = static_cast<double>(data.rows() * lags);
  const auto unknowns = static_cast<double>(starts[0].factors[1].size());
  require_memory(3 * regressors * regressors + 4 * job.threads() * unknowns * unknowns);
  const Moments moments(job, data, lags, request);
  std::vector<ShorrFit> fits(request.penalties.size() * starts.size());
  job.set_total(std::ssize(fits));
  job.parallel_for(std::ssize(fits), [&](Index index, int /*seat*/) {
    const LoadingPenalty& penalty = request.penalties[index / starts.size()];
    require(penalty.separate.size() == 3, "There must be a penalty for each mode.");
    fits[index] = Solver(moments, penalty, starts[index % starts.size()]).solve(job, request.stop);
    job.advance();
  });
  std::vector<ShorrFit> best;
  for (auto first = fits.begin(); first != fits.end(); first += std::ssize(starts)) {
    // A start that broke the constraints has no claim to its objective.
    best.push_back(*std::min_element(first, first + std::ssize(starts),
                                     [](const ShorrFit& left, const ShorrFit& right) {
                                       return std::pair(left.violation > 1e-3, left.objective) <
                                              std::pair(right.violation > 1e-3, right.objective);
                                     }));
  }
  return best;
}

}  // namespace lagwise::lowrank
