#include "minnesota/draws.hpp"

#include "core/blas.hpp"
#include "core/vector_ops.hpp"
#include "sampling/gaussian.hpp"

namespace lagwise::minnesota {
namespace {

using blas::Transpose;

/// Bartlett: B B' is a standard Wishart, so F = L B'^-1 makes F F' inverse Wishart with scale L L'.
void draw_root(const Drawing& drawing, MatrixView root, Random& random) {
  Matrix bartlett(root.rows(), root.rows());
  for (Index at = 0; at < root.rows(); ++at) {
    sampling::fill_normal(bartlett.column(at).subspan(at + 1), random);
    bartlett(at, at) = std::sqrt(2 * random.gamma((drawing.degrees - static_cast<double>(at)) / 2));
  }
  copy(drawing.scale_root, root);
  blas::solve_triangular(bartlett, blas::Side::right, Transpose::yes, root);
}

/// Each equation's own terms: R^-1 (r + noise).
void solve_own(const Matrix& triangles, ConstMatrixView noise, MatrixView own) {
  const Index terms = own.columns();
  for (Index term = terms - 1; term >= 0; --term) {
    const Index first = term * (terms + 1);
    for (Index series = 0; series < own.rows(); ++series) {
      double rest = triangles(series, first + terms) + noise(series, term);
      for (Index later = term + 1; later < terms; ++later) {
        rest -= triangles(series, first + later) * own(series, later);
      }
      own(series, term) = rest / triangles(series, first + term);
    }
  }
}

/// Adds the shared coefficients' mean given the own ones.
void add_shared_mean(const Matrix& state_mean, ConstMatrixView own, MatrixView shared) {
  const Index series = own.rows();
  for (Index regressor = 0; regressor < shared.columns(); ++regressor) {
    const ConstVectorView means = state_mean.column(regressor);
    const VectorView target = shared.column(regressor);
    add_scaled(target, 1, means.subspan(own.columns() * series));
    for (Index term = 0; term < own.columns(); ++term) {
#pragma omp simd
      for (Index at = 0; at < series; ++at) {
        target[at] -= means[term * series + at] * own(at, term);
      }
    }
  }
}

}  // namespace

Draws draw_posterior(const Job& job, const Drawing& drawing) {
  const Index series = drawing.scale_root.rows();
  const Index terms = drawing.own_terms;
  const Index regressors = drawing.spread.rows();
  const Index count = std::ssize(drawing.streams);
  Draws draws{Matrix(series * series, count), Matrix(series * series, count),
              Matrix(series * terms, count), Matrix(series * regressors, count)};
  job.parallel_for(count, [&](Index draw, int /*seat*/) {
    const auto shaped = [&](Matrix& part) {
      return MatrixView(part.column(draw).data(), series, part.rows() / series);
    };
    Random random(drawing.seed, drawing.streams[draw]);
    draw_root(drawing, shaped(draws.roots), random);
    blas::rank_update(shaped(draws.roots), Transpose::no, shaped(draws.covariances));
    mirror_lower(shaped(draws.covariances));
    Matrix normals(series, terms + regressors);
    Matrix noise(series, terms + regressors);
    sampling::fill_normal(normals.values(), random);
    blas::multiply(shaped(draws.roots), Transpose::no, normals, Transpose::no, noise);
    solve_own(drawing.triangles, noise, shaped(draws.own));
    if (regressors > 0) {
      blas::multiply(noise.view().column_range(terms, regressors), Transpose::no, drawing.spread,
                     Transpose::yes, shaped(draws.shared));
      add_shared_mean(drawing.state_mean, shaped(draws.own), shaped(draws.shared));
    }
  });
  return draws;
}

}  // namespace lagwise::minnesota
