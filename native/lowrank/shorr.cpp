#include "lowrank/shorr.hpp"

#include <array>

#include "core/least_squares.hpp"
#include "core/spectral.hpp"
#include "core/vector_ops.hpp"
#include "regression/window_moments.hpp"

namespace lagwise::lowrank {

using namespace tensor;

namespace {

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
    total = share * sum_of_squares(window.norms().last(series));
  }

  Tensor gram;
  Tensor cross;
  double total;
};

/// Projects both copies of a mode of a four-way Gram tensor on these loadings.
Tensor project_gram(const Tensor& gram, Index mode, const Matrix& loadings) {
  return mode_product(mode_product(gram, mode + 1, loadings, Transpose::yes), mode - 1, loadings,
                      Transpose::yes);
}

Matrix as_square(const Tensor& gram) {
  const Index order = gram.shape[0] * gram.shape[1];
  return Matrix(ConstMatrixView(gram.values.data(), order, order));
}

/// The loss's Hessian in the loadings of mode 1 or 2, from the Gram tensor projected on the other.
Matrix loading_hessian(const Tensor& gram, const Tensor& core, Index mode) {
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

  /// Y'X / n with every mode but `kept` projected on its loadings.
  [[nodiscard]] Tensor project_cross(Index kept, Matrix Mode::*copy = &Mode::orthonormal) const {
    const Index first = kept == 0 ? 1 : 0;
    Tensor cross = mode_product(moments_.cross, first, modes_[first].*copy, Transpose::yes);
    for (Index mode = first + 1; mode < 3; ++mode) {
      cross = mode == kept ? cross : mode_product(cross, mode, modes_[mode].*copy, Transpose::yes);
    }
    return cross;
  }

  /// A few ADMM steps on u'Hu - 2 g'u + lambda |u|_1 over orthonormal loadings, where H is
  /// `hessian`'s lower triangle, or acts on each row alike if it has only a row's order.
  double update_loadings(Index mode, Matrix hessian) {
    constexpr int inner_steps = 5;
    Mode& own = modes_[mode];
    const Matrix slope = times_transpose(unfold(project_cross(mode), mode), unfold(core_, mode));
    const double lambda = joint_penalty(mode) + penalty_.separate[mode];
    const Index rank = slope.columns();
    const Index block = hessian.rows() / rank;
    // Each column's step weight must exceed its unit norm's multiplier, lambda |u|_1 / 2.
    const double least = std::max(2 * lambda * std::sqrt(static_cast<double>(slope.rows())),
                                  1e-3 * trace(hessian) / static_cast<double>(hessian.rows()));
    Vector weights(rank);
    Vector inverses(rank);
    for (Index column = 0; column < rank; ++column) {
      const MatrixView part = hessian.view().block(column * block, column * block, block, block);
      weights[column] = stiffness_ * std::max({trace(part) / static_cast<double>(block), least,
                                               1e-14 * moments_.total, 1e-200});
      inverses[column] = 1 / weights[column];
      add_to_diagonal(part, 2 * weights[column]);
    }
    const Matrix lower = gram_factor(hessian);
    const Matrix before = own.orthonormal;
    for (int step = 0; step < inner_steps; ++step) {
      Matrix free = scale_columns(combine(1, own.orthonormal, 1, own.sparse), weights);
      free = combine(1, combine(1, free, 1, slope), -1,
                     combine(1, own.orthonormal_dual, 1, own.sparse_dual));
      if (block == 1) {
        blas::solve_triangular(lower, blas::Side::right, Transpose::yes, free);
        blas::solve_triangular(lower, blas::Side::right, Transpose::no, free);
      } else {
        blas::solve_cholesky(lower, as_column(free.values()));
      }
      free = scale_columns(free, weights);
      const Matrix toward_unit = combine(1, free, 1, own.orthonormal_dual);
      own.orthonormal = polar(toward_unit);
      own.orthonormal_dual = combine(1, toward_unit, -1, scale_columns(own.orthonormal, weights));
      const Matrix toward_zero = combine(1, free, 1, own.sparse_dual);
      Matrix shrunk = toward_zero;
      for (double& value : shrunk.values()) {
        value = soft_threshold(value, lambda / 2);
      }
      own.sparse_dual = combine(1, toward_zero, -1, shrunk);
      own.sparse = scale_columns(shrunk, inverses);
    }
    return std::max(distance(before, own.orthonormal), distance(own.sparse, own.orthonormal));
  }

  /// Fits the core near its three copies with orthogonal rows, and then moves those.
  double update_core(Matrix gram) {
    const double rho =
        stiffness_ * std::max(0.3 * trace(gram) / static_cast<double>(gram.rows()), 1e-200);
    Tensor known = project_cross(-1);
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
          own.core_axes = polar(scale_columns(target, lengths));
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
    const Tensor by_series = project_gram(moments_.gram, 2, modes_[2].orthonormal);
    const Matrix core = unfold(core_, 0);
    const Matrix inner = as_square(project_gram(by_series, 1, modes_[1].orthonormal));
    double moved = update_loadings(0, times_transpose(times(core, inner), core));
    moved = std::max(moved, update_loadings(1, loading_hessian(by_series, core_, 1)));
    const Tensor by_lag = project_gram(moments_.gram, 1, modes_[1].orthonormal);
    moved = std::max(moved, update_loadings(2, loading_hessian(by_lag, core_, 2)));
    return std::max(moved, update_core(as_square(project_gram(by_lag, 2, modes_[2].orthonormal))));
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
    fit.loss = moments_.total - 2 * dot(core_.values, project_cross(-1, &Mode::sparse).values) +
               dot(weighted.values(), times(core, inner).values());
    fit.objective += fit.loss;
    return fit;
  }

  const Moments& moments_;
  const LoadingPenalty& penalty_;
  Tensor core_;
  std::array<Mode, 3> modes_;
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
