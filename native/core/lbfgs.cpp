#include "core/lbfgs.hpp"

#include <cmath>
#include <deque>
#include <limits>

#include "core/vector_ops.hpp"

namespace lagwise::lbfgs {
namespace {

constexpr double sufficient_fall = 1e-4;
constexpr double sufficient_flattening = 0.9;
constexpr int most_trials = 40;

struct Point {
  Vector position;
  Vector gradient;
  double value = 0;
};

/// A step, and the change of gradient along it.
struct Pair {
  Vector step;
  Vector change;
  double curvature;
};

class Search {
 public:
  Search(const Job& job, Objective& objective, ConstVectorView start, const Options& options)
      : job_(job), objective_(objective), options_(options), direction_(start.size()) {
    current_ = {Vector(start.begin(), start.end()), Vector(start.size())};
    trial_ = best_ = current_;
  }

  Report run(VectorView result) {
    report_.stop = evaluate(current_) ? iterate() : Stop::stalled;
    report_.value = current_.value;
    assign(result, current_.position);
    return report_;
  }

 private:
  Stop iterate() {
    objective_.refresh(current_.position);
    while (true) {
      const double slope = choose_direction();
      if (-slope <= options_.tolerance && slope <= 0) {
        return Stop::converged;
      }
      if (report_.iterations == options_.max_iterations) {
        return Stop::iteration_limit;
      }
      if (slope < 0 && search_line(slope)) {
        accept();
      } else if (pairs_.empty()) {
        // A fall that is lost in the value's rounding error cannot be found.
        return -slope <= 1e-9 * std::abs(current_.value) ? Stop::converged : Stop::stalled;
      } else {
        pairs_.clear();
        objective_.refresh(current_.position);
      }
    }
  }

  bool evaluate(Point& point) {
    job_.checkpoint();
    ++report_.evaluations;
    point.value = objective_.evaluate(point.position, point.gradient);
    if (!std::isfinite(point.value) || !all_finite(point.gradient)) {
      point.value = std::numeric_limits<double>::infinity();
    }
    return std::isfinite(point.value);
  }

  /// Nocedal's two loops, around the preconditioner. Returns the slope along the direction.
  double choose_direction() {
    assign(direction_, current_.gradient);
    Vector weights(pairs_.size());
    for (Index index = std::ssize(pairs_) - 1; index >= 0; --index) {
      const Pair& pair = pairs_[index];
      weights[index] = dot(pair.step, direction_) / pair.curvature;
      add_scaled(direction_, -weights[index], pair.change);
    }
    objective_.precondition(direction_);
    if (!pairs_.empty()) {
      // Shanno's scaling fits the preconditioner's size to the last step.
      Vector scaled = pairs_.back().change;
      objective_.precondition(scaled);
      scale(direction_, pairs_.back().curvature / dot(scaled, pairs_.back().change));
    }
    for (Index index = 0; index < std::ssize(pairs_); ++index) {
      const Pair& pair = pairs_[index];
      add_scaled(direction_, weights[index] - dot(pair.change, direction_) / pair.curvature,
                 pair.step);
    }
    scale(direction_, -1);
    return dot(direction_, current_.gradient);
  }

  /// Brackets a step that meets Wolfe's weak conditions, or settles for one that falls enough.
  bool search_line(double slope) {
    const double longest = options_.longest_step / max_magnitude(direction_);
    double low = 0;
    double high = 0;
    double length = std::min(1.0, longest);
    for (int trial = 0; trial < most_trials; ++trial) {
      assign(trial_.position, current_.position);
      add_scaled(trial_.position, length, direction_);
      evaluate(trial_);
      const double change = trial_.value - current_.value;
      if (change <= sufficient_fall * length * slope) {
        std::swap(best_, trial_);
        low = length;
        if (high > 0 || length >= longest ||
            dot(best_.gradient, direction_) >= sufficient_flattening * slope) {
          break;
        }
        length = std::min(4 * length, longest);
      } else if (low > 0 || -slope * length < 1e-15 * std::abs(current_.value)) {
        break;
      } else {
        // The minimum of the parabola through what is known, kept away from both ends.
        high = length;
        const double vertex = -slope * length / (2 * (change - slope * length));
        length *= std::isfinite(change) ? std::clamp(vertex, 0.1, 0.5) : 0.4;
      }
    }
    return low > 0;
  }

  void accept() {
    Pair pair{best_.position, best_.gradient, 0};
    add_scaled(pair.step, -1, current_.position);
    add_scaled(pair.change, -1, current_.gradient);
    pair.curvature = dot(pair.step, pair.change);
    // A pair without positive curvature would make the estimate indefinite.
    if (pair.curvature > 1e-10 * std::abs(dot(pair.step, current_.gradient))) {
      pairs_.push_back(std::move(pair));
    }
    if (std::ssize(pairs_) > options_.memory) {
      pairs_.pop_front();
    }
    std::swap(current_, best_);
    if (++report_.iterations % options_.refresh_interval == 0) {
      objective_.refresh(current_.position);
    }
  }

  const Job& job_;
  Objective& objective_;
  const Options& options_;
  Point current_;
  Point trial_;
  Point best_;
  Vector direction_;
  std::deque<Pair> pairs_;
  Report report_;
};

}  // namespace

Report minimize(const Job& job, Objective& objective, VectorView point, const Options& options) {
  return Search(job, objective, point, options).run(point);
}

}  // namespace lagwise::lbfgs
