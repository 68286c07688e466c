#include "varma/iols.hpp"

#include <limits>
#include <utility>

#include "core/random.hpp"
#include "varma/linearization.hpp"
#include "varma/roots.hpp"

namespace lagwise::varma {
namespace {

/// The gradient is formed for up to this many coefficients; beyond, Arnoldi's method probes it.
constexpr Index largest_gradient = 60;
constexpr Index arnoldi_steps = 40;
constexpr double difference_step = 1e-6;

double largest_modulus(Matrix matrix) {
  if (!all_finite(matrix.values())) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  return matrix.rows() == 0 ? 0 : companion_radius(matrix, 1);
}

/// The map from one iterate to the next.
class Pass {
 public:
  Pass(const Problem& problem, const Matrix& values, double damping)
      : problem_(problem), values_(values), free_(problem.map), damping_(damping) {}

  [[nodiscard]] const FreeTerm& free() const { return free_; }

  /// `shocks` are the point's own.
  [[nodiscard]] Vector next(const Vector& point, const Matrix& shocks, Index first) const {
    const Term term = problem_.map.layout().regressors();
    const Matrix design = free_.used_rows(from_time(regressors(problem_, values_, shocks), first));
    if (free_.size() == 0) {
      return point;
    }
    Matrix used_gram(design.rows(), design.rows());
    blas::rank_update(design, blas::Transpose::no, used_gram);
    mirror_lower(used_gram);
    const Matrix used_cross = product(from_time(values_, first), as_transposed(design));
    Matrix gram(term.count, term.count);
    Matrix cross(values_.rows(), term.count);
    const std::vector<Index>& columns = free_.columns();
    for (Index right = 0; right < design.rows(); ++right) {
      assign(cross.column(columns[right]), used_cross.column(right));
      for (Index left = 0; left < design.rows(); ++left) {
        gram(columns[left], columns[right]) = used_gram(left, right);
      }
    }
    Vector result = point;
    problem_.map.regress(term, gram, cross, Vector(values_.rows(), 1), result);
    scale(result, damping_);
    add_scaled(result, 1 - damping_, point);
    return result;
  }

  /// The gradient V times a direction, by central differences.
  [[nodiscard]] Vector derivative(const Vector& point, ConstVectorView direction) const {
    Vector result(free_.size());
    for (const double step : {difference_step, -difference_step}) {
      const Vector moved = free_.moved(point, direction, step);
      const Linearization at(problem_, free_, moved);
      add_scaled(result, 0.5 / step,
                 free_.coefficients(next(moved, at.shocks(values_), at.first())));
    }
    return result;
  }

 private:
  const Problem& problem_;
  const Matrix& values_;
  FreeTerm free_;
  double damping_;
};

/// V's projection on a Krylov space, whose outer eigenvalues are near V's own.
Matrix project_gradient(const Job& job, const Pass& pass, const Vector& point) {
  Matrix basis(pass.free().size(), arnoldi_steps);
  Matrix projection(arnoldi_steps + 1, arnoldi_steps);
  Random random(1, 0);
  Vector image(basis.rows());
  std::generate(image.begin(), image.end(), [&] { return random.normal(); });
  Index steps = 0;
  for (double length = std::sqrt(sum_of_squares(image)); steps < arnoldi_steps && length > 1e-7;
       ++steps) {
    job.checkpoint();
    add_scaled(basis.column(steps), 1 / length, image);
    image = pass.derivative(point, basis.column(steps));
    for (Index index = 0; index <= steps; ++index) {
      projection(index, steps) = dot(basis.column(index), image);
      add_scaled(image, -projection(index, steps), basis.column(index));
    }
    length = std::sqrt(sum_of_squares(image));
    projection(steps + 1, steps) = length;
  }
  return Matrix(projection.view().block(0, 0, steps, steps));
}

void measure_contraction(const Job& job, const Pass& pass, const Vector& point, Summit& summit) {
  const Index size = pass.free().size();
  if (size > largest_gradient) {
    summit.contraction = largest_modulus(project_gradient(job, pass, point));
    return;
  }
  const Matrix directions = identity(size);
  summit.gradient = Matrix(size, size);
  for (Index index = 0; index < size; ++index) {
    job.checkpoint();
    assign(summit.gradient.column(index), pass.derivative(point, directions.column(index)));
  }
  summit.contraction = largest_modulus(summit.gradient);
}

bool is_admissible(const Process& process) {
  return all_finite(process.ar.values()) && all_finite(process.ma.values()) &&
         std::max(ar_radius(process), ma_radius(process)) <= largest_iterate_radius;
}

}  // namespace

Summit iterate_least_squares(const Job& job, const Problem& problem, const TwoStages& stages,
                             const Vector& start, const StopRule& rule,
                             const IolsOptions& options) {
  const Pass pass(problem, stages.values, options.damping);
  const Vector inside = repair(problem.map, start, 0.9999);
  const Linearization origin(problem, pass.free(), inside);
  Summit summit;
  summit.point = inside;
  summit.stop = lbfgs::Stop::iteration_limit;
  Matrix shocks = origin.shocks(stages.values);
  while (summit.iterations < rule.max_iterations) {
    job.checkpoint();
    ++summit.iterations;
    Vector next = pass.next(summit.point, shocks, origin.first());
    const Linearization at(problem, pass.free(), all_finite(next) ? next : summit.point);
    if (!all_finite(next) || !is_admissible(at.process())) {
      summit.stop = lbfgs::Stop::stalled;
      break;
    }
    summit.point = std::move(next);
    Matrix change = std::exchange(shocks, at.shocks(stages.values));
    add(change, shocks, -1);
    if (std::sqrt(sum_of_squares(change.values())) <= options.damping * rule.tolerance) {
      summit.stop = lbfgs::Stop::converged;
      break;
    }
  }
  summit.fell_back = options.fallback && summit.stop != lbfgs::Stop::converged;
  measure_contraction(job, pass, summit.point, summit);
  summit.point = summit.fell_back
                     ? stages.point
                     : with_own_sigma(problem, pass.free(), stages.values, summit.point);
  return summit;
}

}  // namespace lagwise::varma
