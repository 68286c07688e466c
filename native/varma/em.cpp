#include "varma/em.hpp"

#include <limits>

#include "core/error.hpp"
#include "varma/em_moments.hpp"
#include "varma/free_term.hpp"
#include "varma/information.hpp"
#include "varma/moments.hpp"

namespace lagwise::varma {
namespace {

constexpr Index renewal_interval = 10;
constexpr Index longest_backcast = 2000;
/// How much of the most noise that the MA part could hold is split off. More converges faster.
constexpr double noise_share = 0.7;

/// The process whose MA part has the autocovariances of this one's, plus `factor` times the noise.
std::optional<Process> with_noise(Process process, ConstVectorView noise, double factor) {
  Matrix covariances = ma_autocovariances(process);
  for (Index index = 0; index < process.series(); ++index) {
    covariances(index, index) += factor * noise[index];
  }
  return factor_ma(covariances, process) ? std::optional(std::move(process)) : std::nullopt;
}

/// The largest ratio of a parameter's last two changes, among those that still move.
double convergence_rate(ConstVectorView step, ConstVectorView earlier) {
  const double least = 0.1 * max_magnitude(earlier);
  double rate = 0;
  for (std::size_t index = 0; index < earlier.size(); ++index) {
    if (std::abs(earlier[index]) > least) {
      rate = std::max(rate, std::abs(step[index] / earlier[index]));
    }
  }
  return rate;
}

class Em {
 public:
  Em(const Job& job, const Problem& problem, const EmOptions& options)
      : job_(job),
        problem_(problem),
        map_(problem.map),
        options_(options),
        evaluator_(problem, Route::automatic),
        gradient_(map_.size()) {}

  Summit run(Vector start, const StopRule& rule) {
    summit_.point = std::move(start);
    summit_.value = -std::numeric_limits<double>::infinity();
    summit_.stop = begin() ? iterate(rule) : lbfgs::Stop::stalled;
    return std::move(summit_);
  }

 private:
  bool begin() {
    const Process process = map_.process(map_.table(summit_.point));
    if (!options_.noise) {
      return move_to(summit_.point);
    }
    noise_ = variances(process, *options_.noise);
    return adopt(summit_.point, process.sigma);
  }

  lbfgs::Stop iterate(const StopRule& rule) {
    Vector last_step;
    for (Index& iteration = summit_.iterations;; ++iteration) {
      job_.checkpoint();
      if (iteration % renewal_interval == 0) {
        last_step.clear();
        if (!renew()) {
          return lbfgs::Stop::stalled;
        }
      }
      Vector direction = gradient_;
      information_->precondition(direction);
      if (dot(direction, gradient_) <= rule.tolerance) {
        return lbfgs::Stop::converged;
      }
      if (iteration == rule.max_iterations) {
        return lbfgs::Stop::iteration_limit;
      }
      Vector step = summit_.point;
      step_levels(direction);
      if (!step_lags()) {
        return lbfgs::Stop::stalled;
      }
      summit_.history.push_back(summit_.value);
      add_scaled(step, -1, summit_.point);
      summit_.rate = last_step.empty() ? summit_.rate : convergence_rate(step, last_step);
      last_step = std::move(step);
    }
  }

  static Vector variances(const Process& process, double share) {
    Vector result(process.series());
    for (Index index = 0; index < process.series(); ++index) {
      result[index] = share * process.sigma(index, index);
    }
    return result;
  }

  /// Refreshes the information and the backcast, and splits the MA part anew.
  bool renew() {
    information_.emplace(problem_, summit_.point, preconditioner_radius(problem_));
    information_->factor(job_);
    Matrix table = map_.table(summit_.point);
    const Process process = map_.process(table);
    const double forgetting = std::log(1e-10) / (2 * std::log(std::max(ar_radius(process), 0.1)));
    const auto enough = static_cast<Index>(std::min<double>(forgetting, longest_backcast));
    backcast_ =
        options_.backcast.value_or(process.ar_order() == 0 ? 0 : enough + process.ar.columns());
    if (options_.noise) {
      return true;
    }
    // The most noise that fits is the least eigenvalue of the scaled spectrum. Beyond it there is
    // no factor, so bisection on its logarithm finds it.
    const Vector full = variances(process, 1);
    double low = 1e-8;
    double high = 1;
    for (int halving = 0; halving < 9; ++halving) {
      const double middle = std::sqrt(low * high);
      (with_noise(process, full, -middle) ? low : high) = middle;
    }
    noise_ = variances(process, noise_share * low);
    const std::optional<Process> split = with_noise(process, noise_, -1);
    if (split) {
      map_.set_ma(split->ma, table);
      latent_ = map_.point(table);
      shock_covariance_ = split->sigma;
    }
    return split.has_value();
  }

  bool move_to(const Vector& point, double least = -std::numeric_limits<double>::infinity()) {
    Vector gradient(point.size());
    ++summit_.evaluations;
    const std::optional<double> value = evaluator_.evaluate(point, gradient);
    if (!value || *value < least) {
      return false;
    }
    summit_.point = point;
    summit_.value = *value;
    gradient_ = std::move(gradient);
    return true;
  }

  /// Moves to the process that these latent parameters stand for, if it is stationary.
  bool adopt(Vector latent, Matrix shock_covariance) {
    Matrix table = map_.table(latent);
    Process hidden = map_.process(table);
    hidden.sigma = shock_covariance;
    const std::optional<Process> process = with_noise(std::move(hidden), noise_, 1);
    if (!process || !map_.set_sigma(process->sigma, table)) {
      return false;
    }
    map_.set_ma(process->ma, table);
    if (!move_to(map_.point(table))) {
      return false;
    }
    latent_ = std::move(latent);
    shock_covariance_ = std::move(shock_covariance);
    return true;
  }

  void step_levels(const Vector& direction) {
    const auto moved = [&](Vector point, double length) {
      for (Index index = 0; index < map_.size(); ++index) {
        const bool level = map_.layout().levels.holds(map_.links()[index].column);
        point[index] += level ? length * direction[index] : 0;
      }
      return point;
    };
    for (const double length : {1.0, 0.25, 0.02}) {
      if (map_.layout().levels.count == 0 || move_to(moved(summit_.point, length), summit_.value)) {
        latent_ = moved(latent_, length);
        return;
      }
    }
  }

  /// The M-step's sum of squares is not quadratic in A_0, so this is a Gauss-Newton step on it,
  /// halved until it falls. A change of the reduced form R is A_0^-1 (dS - dA_0 R).
  [[nodiscard]] Vector structural_step(const ExpectedMoments& moments,
                                       const Vector& weights) const {
    const Layout& layout = map_.layout();
    const auto reduced_at = [&](const Vector& point) {
      return Matrix(layout.reducible().of(map_.reduced(map_.table(point))));
    };
    Matrix precision(layout.series(), layout.series());
    for (Index index = 0; index < layout.series(); ++index) {
      precision(index, index) = weights[index];
    }
    const auto loss = [&](const Matrix& slopes) {
      Matrix half = product(slopes, moments.gram);
      add(half, moments.cross, -2);
      return dot(half.values(), product(precision, slopes).values());
    };
    const Matrix slopes = reduced_at(latent_);
    Matrix extension(layout.regressors().count, slopes.columns());
    add_to_diagonal(extension, 1);
    add(extension.view().block(layout.lag_zero.first, 0, layout.series(), slopes.columns()), slopes,
        -1);
    const FreeTerm free(map_);
    extension = free.used_rows(extension);
    const Matrix inverse = map_.inverse_lag_zero(map_.table(latent_));
    const Matrix weighted = product(as_transposed(inverse), precision);
    Matrix cross = moments.cross;
    add_product(cross, slopes, moments.gram, -1);
    const Vector step =
        solve_normal(job_,
                     free.form(product(product(extension, moments.gram), as_transposed(extension)),
                               product(weighted, inverse)),
                     free.gather(product(product(weighted, cross), as_transposed(extension))));
    for (int halving = 0; halving < 20; ++halving) {
      Vector next = free.moved(latent_, step, std::ldexp(1.0, -halving));
      if (loss(reduced_at(next)) <= loss(slopes)) {
        return next;
      }
    }
    return latent_;
  }

  bool step_lags() {
    const Layout& layout = map_.layout();
    const Term term = layout.reducible();
    const Matrix table = map_.table(latent_);
    const NoisyModel model{layout.ar.count / layout.series(), layout.ma.count / layout.series(),
                           Matrix(term.of(map_.reduced(table))), shock_covariance_, noise_};
    const std::optional<ExpectedMoments> moments =
        expected_moments(model, problem_.less_levels(table), problem_.inputs, backcast_);
    if (!moments) {
      return false;
    }
    Vector weights = noise_;
    std::transform(weights.begin(), weights.end(), weights.begin(),
                   [](double noise) { return 1 / noise; });
    Vector next = latent_;
    if (map_.has_lag_zero()) {
      next = structural_step(*moments, weights);
    } else {
      map_.regress(term, moments->gram, moments->cross, weights, next);
    }
    // The M-step knows nothing of stationarity; any part of it is still an ascent.
    for (int halving = 0; halving < 30; ++halving) {
      if (adopt(next, moments->shock_covariance)) {
        return true;
      }
      add_scaled(next, 1, latent_);
      scale(next, 0.5);
    }
    return false;
  }

  const Job& job_;
  const Problem& problem_;
  const ParameterMap& map_;
  const EmOptions& options_;
  Evaluator evaluator_;
  std::optional<Information> information_;
  Summit summit_;
  Vector gradient_;
  /// The point with the latent MA coefficients in place of the process's own.
  Vector latent_;
  Matrix shock_covariance_;
  Vector noise_;
  Index backcast_ = 0;
};

}  // namespace

Summit maximize_by_em(const Job& job, const Problem& problem, Vector start, const StopRule& rule,
                      const EmOptions& options) {
  require(problem.map.frees_ma_and_sigma() && problem.map.layout().seasonal_ar.count == 0,
          "EM needs a free MA part and covariance, and no seasonal factor.");
  return Em(job, problem, options).run(std::move(start), rule);
}

}  // namespace lagwise::varma
