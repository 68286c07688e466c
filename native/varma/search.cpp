#include "varma/search.hpp"

#include <limits>

#include "varma/information.hpp"
#include "varma/moments.hpp"
#include "varma/roots.hpp"

namespace lagwise::varma {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Iterations before the first look at the MA roots. A lap starts with no memory of the curvature,
/// so each is twice as long as the last: a search that is slow is one that needs that memory.
constexpr Index first_lap = 50;
constexpr Index longest_memory = 200;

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

  double value_at(ConstVectorView point) { return evaluator_.evaluate(point).value_or(-infinity); }

  /// Climbs on from the summit's point, for at most `iterations` of those that it has left.
  void run(Summit& summit, Index iterations, double barrier = 0) {
    evaluator_.set_barrier(barrier);
    lbfgs::Options options;
    options.tolerance = rule_.tolerance;
    options.max_iterations = std::min(iterations, rule_.max_iterations - summit.iterations);
    options.memory = longest_memory;
    const lbfgs::Report report = lbfgs::minimize(job_, *this, summit.point, options);
    evaluator_.set_barrier(0);
    summit.value =
        barrier > 0 && std::isfinite(report.value) ? value_at(summit.point) : -report.value;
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
  map.set_ma(process.ma, table);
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
  summit.point = start;
  // The search goes on from a twin: it is quicker inside the circle, and a maximum's twin need not
  // be one, since a conjugate pair of roots can part there.
  bool outside = false;
  for (Index lap = first_lap;; lap *= 2) {
    const Index before = summit.iterations;
    climb.run(summit, lap);
    if (!std::isfinite(summit.value)) {
      return summit;
    }
    const double radius = radius_at(map, summit.point);
    const bool flipped = has_twin && radius > 1 && flip(map, summit.point);
    outside = !flipped && radius > 1 + 1e-4;
    const bool unfinished = flipped || summit.stop == lbfgs::Stop::iteration_limit;
    if (!unfinished || (outside && !has_twin) || summit.iterations == before ||
        summit.iterations == rule.max_iterations) {
      break;
    }
  }
  if (!outside) {
    return summit;
  }

  // Drawing in a root that is far outside ruins the fit, and then the start is the better point.
  Summit inside = summit;
  inside.point = repair(map, summit.point, 0.95);
  if (climb.value_at(start) > climb.value_at(inside.point) && radius_at(map, start) < 1) {
    inside.point = std::move(start);
  }
  for (const double barrier : {1e-1, 1e-3, 1e-5}) {
    climb.run(inside, rule.max_iterations, barrier);
  }
  if (std::isfinite(inside.value)) {
    return inside;
  }
  // Fixed entries hold a root outside.
  climb.run(summit, rule.max_iterations);
  return summit;
}

}  // namespace lagwise::varma
