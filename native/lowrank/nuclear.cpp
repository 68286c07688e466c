#include "lowrank/nuclear.hpp"

#include "core/dense.hpp"
#include "core/spectral.hpp"
#include "core/vector_ops.hpp"
#include "regression/window_moments.hpp"
#include "tensor/tensor.hpp"

namespace lagwise::lowrank {

using namespace tensor;

namespace {

Matrix product(const Job& job, ConstMatrixView left, ConstMatrixView right, Transpose right_form) {
  Matrix result(left.rows(), right_form == Transpose::no ? right.columns() : right.rows());
  dense::multiply(job, left, Transpose::no, right, right_form, result);
  return result;
}

/// X'X / n = axes diag(variances) axes', without the axes of no variance, and Y'X / n along them.
/// The first unfolding's nuclear norm is the same in these coordinates, where the loss is diagonal.
struct Rotated {
  Rotated(const Job& job, const WindowMoments& moments) {
    const auto rows = static_cast<double>(moments.rows());
    Matrix dual;
    if (!moments.has_gram()) {
      dual.reshape(moments.rows(), moments.rows());
      dense::gram(job, moments.data(), Transpose::no, dual);
    }
    const SymmetricEigen eigen = symmetric_eigen(moments.has_gram() ? moments.gram() : dual);
    Vector inverse_norms;
    for (const double value : eigen.values) {
      if (value > 1e-12 * eigen.values[0]) {
        variances.push_back(value / rows);
        inverse_norms.push_back(1 / std::sqrt(value));
      }
    }
    const Matrix kept(eigen.vectors.view().column_range(0, std::ssize(variances)));
    axes = moments.has_gram() ? kept
                              : scale_columns(transpose_times(moments.data(), kept), inverse_norms);
    cross = transpose_times(moments.cross(), axes);
    scale(cross.values(), 1 / rows);
  }

  Matrix axes;
  Vector variances;
  Matrix cross;
};

/// Lowers every singular value by `threshold`. `basis` receives the left vectors that survive.
Matrix shrink(const Job& job, const Matrix& matrix, double threshold, Matrix& basis) {
  Matrix squares(matrix.rows(), matrix.rows());
  dense::gram(job, matrix, Transpose::no, squares);
  const SymmetricEigen eigen = symmetric_eigen(squares);
  Vector shares;
  for (const double value : eigen.values) {
    if (value > threshold * threshold && value > 1e-15 * eigen.values[0]) {
      shares.push_back(1 - threshold / std::sqrt(value));
    }
  }
  basis = Matrix(eigen.vectors.view().column_range(0, std::ssize(shares)));
  return product(job, scale_columns(basis, shares), transpose_times(basis, matrix), Transpose::no);
}

class Admm {
 public:
  Admm(const Job& job, const Rotated& problem, const NuclearRequest& request, double lambda)
      : job_(job), problem_(problem), request_(request), lambda_(lambda) {
    const Index series = problem.cross.rows();
    const Matrix zero(series, request.both_modes ? problem.axes.rows() : problem.axes.columns());
    copies_.assign(request.both_modes ? 2 : 1, zero);
    duals_ = copies_;
    basis_.reshape(series, 0);
    for (const double variance : problem.variances) {
      rho_ += variance / static_cast<double>(problem.variances.size());
    }
    floor_ = 1e-3 * std::sqrt(sum_of_squares(problem.cross.values())) / problem.variances[0];
  }

  NuclearFit solve() {
    Progress progress;
    if (lambda_ == 0) {
      Matrix fit = ridge_solve(problem_.cross, 0);
      fit = request_.both_modes ? product(job_, fit, problem_.axes, Transpose::yes) : fit;
      copies_[0] = shrink(job_, fit, 0, basis_);
      progress.converged = true;
    }
    while (!progress.converged && progress.iterations < request_.stop.max_iterations) {
      job_.checkpoint();
      progress.converged = step(++progress.iterations);
    }
    const Matrix right = transpose_times(copies_[0], basis_);
    return {basis_, request_.both_modes ? right : times(problem_.axes, right), progress};
  }

 private:
  [[nodiscard]] Matrix ridge_solve(Matrix known, double ridge) const {
    for (Index axis = 0; axis < known.columns(); ++axis) {
      scale(known.column(axis), 1 / (problem_.variances[axis] + ridge));
    }
    return known;
  }

  /// Minimises the loss plus rho times the squared distance to each copy less its dual.
  [[nodiscard]] Matrix fit_loss() const {
    Matrix target = combine(1, copies_[0], -1, duals_[0]);
    if (!request_.both_modes) {
      return ridge_solve(combine(1, problem_.cross, rho_, target), rho_);
    }
    target = combine(0.5, target, 0.5, combine(1, copies_[1], -1, duals_[1]));
    const Matrix along = product(job_, target, problem_.axes, Transpose::no);
    const Matrix change = ridge_solve(
        combine(1, problem_.cross, -1, scale_columns(along, problem_.variances)), 2 * rho_);
    return combine(1, target, 1, product(job_, change, problem_.axes, Transpose::yes));
  }

  Matrix shrink_mode(const Matrix& point, std::size_t mode) {
    const double threshold = lambda_ / (2 * rho_);
    if (mode == 0) {
      return shrink(job_, point, threshold, basis_);
    }
    const Shape shape{point.rows(), point.rows(), request_.lags};
    Matrix unused;
    return unfold(
        fold(shrink(job_, unfold({shape, point.values()}, 1), threshold, unused), 1, shape), 0);
  }

  bool step(Index iteration) {
    constexpr double relaxation = 1.6;
    const Matrix fit = fit_loss();
    double primal = 0;
    double moved = 0;
    double dual_size = 0;
    for (std::size_t mode = 0; mode < copies_.size(); ++mode) {
      Matrix point = combine(relaxation, fit, 1 - relaxation, copies_[mode]);
      add_scaled(point.values(), 1, duals_[mode].values());
      Matrix next = shrink_mode(point, mode);
      duals_[mode] = combine(1, point, -1, next);
      primal += sum_of_squares(combine(1, fit, -1, next).values());
      moved += sum_of_squares(combine(1, copies_[mode], -1, next).values());
      dual_size += sum_of_squares(duals_[mode].values());
      copies_[mode] = std::move(next);
    }
    const double size = sum_of_squares(fit.values()) + floor_ * floor_;
    primal = primal > 0 ? std::sqrt(primal / size) : 0;
    moved = moved > 0 ? std::sqrt(moved / dual_size) : 0;
    // Balancing the residuals stops in time, so that convergence is assured.
    if (iteration % 3 == 0 && iteration < 150 && (primal > 3 * moved || moved > 3 * primal)) {
      const double factor = primal > moved ? 2 : 0.5;
      rho_ *= factor;
      for (Matrix& dual : duals_) {
        scale(dual.values(), 1 / factor);
      }
    }
    return std::max(primal, moved) <= request_.stop.tolerance;
  }

  const Job& job_;
  const Rotated& problem_;
  const NuclearRequest& request_;
  double lambda_;
  double rho_ = 0;
  /// Coefficients smaller than this count as zero in the stopping rule.
  double floor_ = 0;
  std::vector<Matrix> copies_;
  std::vector<Matrix> duals_;
  Matrix basis_;
};

}  // namespace

std::vector<NuclearFit> nuclear_path(Job& job, ConstMatrixView data,
                                     const NuclearRequest& request) {
  const LagDesign design(data, {data.rows(), request.lags});
  const auto regressors = static_cast<double>(design.regressor_count());
  require_memory(regressors * (12.0 * job.threads() * static_cast<double>(data.rows()) +
                               5.0 * static_cast<double>(data.columns())));
  // With more regressors than rows, the smaller eigenproblem is that of X X'.
  WindowMoments moments(design, {request.centre, false, data.columns() - request.lags});
  moments.move_to(job, {0, data.columns()});
  const Rotated problem(job, moments);
  const NuclearFit zero{Matrix(data.rows(), 0), Matrix(design.regressor_count(), 0), {true, 0, {}}};
  std::vector<NuclearFit> fits(request.lambdas.size(), zero);
  job.set_total(std::ssize(fits));
  job.parallel_for(problem.variances.empty() ? 0 : std::ssize(fits), [&](Index index, int) {
    fits[index] = Admm(job, problem, request, request.lambdas[index]).solve();
    job.advance();
  });
  return fits;
}

}  // namespace lagwise::lowrank
