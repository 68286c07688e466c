#include "varma/roots.hpp"

#include <limits>

#include "core/lbfgs.hpp"
#include "varma/state_space.hpp"

namespace lagwise::varma {
namespace {

/// The AR or the MA part of a model. As an objective, its persistence.
class Side final : public lbfgs::Objective {
 public:
  Side(const ParameterMap& map, bool is_ar) : map_(map), is_ar_(is_ar) {}

  /// Damps the lags until the radius is within the limit or stops falling. Fixed entries can hold
  /// a root outside the circle against that, and then the free ones must offset them.
  Vector draw_in(Vector point, double limit) {
    double radius = radius_at(point);
    const auto accept = [&](Vector moved) {
      const double smaller = radius_at(moved);
      if (!(smaller < radius - 1e-6)) {
        return false;
      }
      radius = smaller;
      point = std::move(moved);
      return true;
    };
    for (int round = 0; round < 50 && radius > limit * (1 + 1e-6); ++round) {
      if (!accept(damped(point, limit / radius))) {
        break;
      }
    }
    // The nearer the bound, the more the persistence is that of the largest root alone.
    double margin = 0.1;
    for (int round = 0; round < 200 && radius > std::max(limit, 0.9999) + 1e-6 && margin > 1e-4;
         ++round) {
      margin /= accept(calmed(point, radius * (1 + margin))) ? 1 : 4;
    }
    return point;
  }

  double evaluate(ConstVectorView point, VectorView gradient) override {
    const Matrix table = map_.table(point);
    const Process process = map_.process(table);
    Gradient by_lags;
    by_lags.reset(process, 0);
    const std::optional<double> value = is_ar_
                                            ? persistence(process.ar, 1, bound_, &by_lags.ar, 1)
                                            : persistence(process.ma, -1, bound_, &by_lags.ma, 1);
    Matrix by_table(table.rows(), table.columns());
    map_.pull_back_lags(table, process, by_lags, by_table);
    map_.gather(by_table, gradient);
    return value.value_or(std::numeric_limits<double>::infinity());
  }

 private:
  [[nodiscard]] double radius_at(const Vector& point) const {
    const Process process = map_.process(map_.table(point));
    return is_ar_ ? ar_radius(process) : ma_radius(process);
  }

  [[nodiscard]] Vector damped(const Vector& point, double factor) const {
    const Layout& layout = map_.layout();
    Matrix table = map_.table(point);
    damp((is_ar_ ? layout.ar : layout.ma).of(table), factor);
    damp((is_ar_ ? layout.seasonal_ar : layout.seasonal_ma).of(table),
         std::pow(factor, static_cast<double>(layout.period)));
    return map_.point(table);
  }

  /// A few short steps down the persistence, with every root kept below `bound`.
  Vector calmed(Vector point, double bound) {
    bound_ = bound;
    lbfgs::Options options;
    options.max_iterations = 3;
    options.longest_step = 0.1;
    lbfgs::minimize(Job(), *this, point, options);
    return point;
  }

  const ParameterMap& map_;
  bool is_ar_;
  double bound_ = 1;
};

}  // namespace

std::optional<double> persistence(const Matrix& lags, double sign, double radius, Matrix* gradient,
                                  double weight) {
  Matrix transition = companion(lags, sign);
  scale(transition.values(), 1 / radius);
  Lyapunov lyapunov;
  if (!lyapunov.prepare(transition)) {
    return std::nullopt;
  }
  Matrix ahead = identity(transition.rows());
  lyapunov.solve(ahead);
  double trace = 0;
  for (Index index = 0; index < ahead.rows(); ++index) {
    trace += ahead(index, index);
  }
  if (gradient != nullptr) {
    Matrix behind = identity(transition.rows());
    lyapunov.solve_adjoint(behind);
    add_product(*gradient, behind.view().block(0, 0, lags.rows(), behind.rows()),
                product(transition, ahead), 2 * weight * sign / (radius * trace));
  }
  return std::log(trace);
}

Vector repair(const ParameterMap& map, Vector point, double radius) {
  return Side(map, false).draw_in(Side(map, true).draw_in(std::move(point), radius), radius);
}

}  // namespace lagwise::varma
