#include "varma/search.hpp"

#include <limits>

#include "varma/information.hpp"
#include "varma/moments.hpp"
#include "varma/start.hpp"

namespace lagwise::varma {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Iterations between two looks at the MA roots.
constexpr Index lap = 50;

class Climb final : public lbfgs::Objective {
 public:
  Climb(const Job& job, const Problem& problem, Route route, const StopRule& rule)
      : job_(job), problem_(problem), evaluator_(problem, route), rule_(rule) {}

  double evaluate(ConstVectorView point, VectorView gradient) override {
    const std::optional<double> value = evaluator_.evaluate(point, gradient);
    scale(gradient, -1);
    return value ? -*value : infinity;
  }

  void precondition(VectorView direction) override { information_->precondition(direction); }

  void refresh(ConstVectorView point) override {
    information_.emplace(problem_, point, preconditioner_radius(problem_));
    information_->factor(job_);
  }

  /// Climbs on from the summit's point, for at most `iterations` of those that it has left.
  void run(Summit& summit, Index iterations, double barrier = 0) {
    evaluator_.set_barrier(barrier);
    lbfgs::Options options;
    options.tolerance = rule_.tolerance;
    options.max_iterations = std::min(iterations, rule_.max_iterations - summit.iterations);
    options.memory = lap;
    const lbfgs::Report report = lbfgs::minimize(job_, *this, summit.point, options);
    evaluator_.set_barrier(0);
    summit.value = barrier > 0 && std::isfinite(report.value)
                       ? evaluator_.evaluate(summit.point).value_or(-infinity)
                       : -report.value;
    summit.stop = report.stop;
    summit.iterations += report.iterations;
    summit.evaluations += report.evaluations;
  }

 private:
  const Job& job_;
  const Problem& problem_;
  Evaluator evaluator_;
  StopRule rule_;
  std::optional<Information> information_;
};

double radius_at(const ParameterMap& map, const Vector& point) {
  return ma_radius(map.process(map.table(point)));
}

/// Moves to the invertible point that has the same autocovariances.
bool flip(const ParameterMap& map, Vector& point) {
  Matrix table = map.table(point);
  Process process = map.process(table);
  if (!factor_ma(ma_autocovariances(process), process) || !map.set_sigma(process.sigma, table)) {
    return false;
  }
  copy(process.ma, map.layout().ma.of(table));
  point = map.point(table);
  return true;
}

}  // namespace

double preconditioner_radius(const Problem& problem) {
  return std::clamp(1 - 8 / static_cast<double>(problem.data.length()), 0.9, 0.999);
}

Summit maximize(const Job& job, const Problem& problem, Route route, Vector start,
                const StopRule& rule) {
  const ParameterMap& map = problem.map;
  const bool has_twin = route != Route::conditional && map.frees_ma_and_sigma();
  Climb climb(job, problem, route, rule);
  Summit summit;
  summit.point = std::move(start);
  // The search goes on from a twin: it is quicker inside the circle, and a maximum's twin need not
  // be one, since a conjugate pair of roots can part there.
  for (bool going = true; going;) {
    const Index before = summit.iterations;
    climb.run(summit, has_twin ? lap : rule.max_iterations);
    if (!std::isfinite(summit.value)) {
      return summit;
    }
    const bool flipped = has_twin && radius_at(map, summit.point) > 1 && flip(map, summit.point);
    going = (flipped || summit.stop == lbfgs::Stop::iteration_limit) &&
            summit.iterations > before && summit.iterations < rule.max_iterations;
  }
  if (radius_at(map, summit.point) <= 1 + 1e-4) {
    return summit;
  }

  Summit inside = summit;
  inside.point = repair(map, summit.point, 0.95);
  for (const double barrier : {1e-1, 1e-3, 1e-5}) {
    climb.run(inside, rule.max_iterations, barrier);
  }
  return std::isfinite(inside.value) ? inside : summit;
}

}  // namespace lagwise::varma
