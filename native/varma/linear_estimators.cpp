#include "varma/linear_estimators.hpp"

#include "varma/linearization.hpp"
#include "varma/roots.hpp"

namespace lagwise::varma {
namespace {

/// The filters would explode outside the unit circle.
constexpr double filter_radius = 0.999;

Matrix precision_of(const Matrix& errors, Index first) {
  Matrix result = covariance(from_time(errors, first));
  return invert(result) ? result : identity(errors.rows());
}

Matrix regression_errors(const Problem& problem, const TwoStages& stages, const Vector& point) {
  Matrix errors = stages.values;
  add_product(errors, problem.map.layout().regressors().of(problem.map.table(point)), stages.design,
              -1);
  return errors;
}

Vector finish(const Problem& problem, const FreeTerm& free, const TwoStages& stages,
              const Vector& point) {
  // Shocks outside the circle explode, so the covariance is taken at the point drawn inside it.
  const Vector inside =
      with_own_sigma(problem, free, stages.values, repair(problem.map, point, filter_radius));
  Vector step = free.coefficients(point);
  add_scaled(step, -1, free.coefficients(inside));
  return free.moved(inside, step);
}

}  // namespace

Vector dufour_jouini(const Job& job, const Problem& problem, const TwoStages& stages) {
  const FreeTerm free(problem.map);
  const Matrix errors = regression_errors(problem, stages, stages.point);
  const Matrix precision =
      precision_of(stages.shocks.columns() > 0 ? stages.shocks : errors, stages.first);
  const Matrix design = free.used_rows(from_time(stages.design, stages.first));
  const Vector step =
      solve_normal(job, free.form(product(design, as_transposed(design)), precision),
                   free.gather(product(product(precision, from_time(errors, stages.first)),
                                       as_transposed(design))));
  return finish(problem, free, stages, free.moved(stages.point, step));
}

Vector hannan_kavalieris(const Job& job, const Problem& problem, const TwoStages& stages) {
  const FreeTerm free(problem.map);
  const Vector start = repair(problem.map, stages.point, filter_radius);
  const Linearization at(problem, free, start);
  const Matrix shocks = at.shocks(stages.values);
  const Vector step =
      at.regress_filtered(job, free.used_rows(regressors(problem, stages.values, shocks)), shocks,
                          precision_of(shocks, at.first()), at.first());
  return finish(problem, free, stages, free.moved(start, step));
}

Vector koreisha_pukkila(const Job& job, const Problem& problem, const TwoStages& stages) {
  if (stages.shocks.columns() == 0) {
    return dufour_jouini(job, problem, stages);
  }
  const FreeTerm free(problem.map);
  const Vector start = repair(problem.map, stages.point, filter_radius);
  const Linearization at(problem, free, start);
  Matrix errors = regression_errors(problem, stages, start);
  add(errors, stages.shocks, -1);
  const Vector step =
      at.regress_filtered(job, free.used_rows(from_time(stages.design, stages.first)),
                          at.filter(Matrix(from_time(errors, stages.first))),
                          precision_of(stages.shocks, stages.first), 0);
  return finish(problem, free, stages, free.moved(start, step));
}

}  // namespace lagwise::varma
