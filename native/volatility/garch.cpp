#include "volatility/garch.hpp"

#include <utility>

#include "core/blas.hpp"
#include "core/random.hpp"
#include "volatility/garch_criterion.hpp"

namespace lagwise::volatility {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Scoring within the bounds, with a line search. The last steps correct the scoring matrix by
/// BFGS updates, since a misspecified model's Hessian is not its expectation.
class Search {
 public:
  Search(const Job& job, GarchCriterion& criterion, const GarchSettings& settings)
      : job_(job),
        criterion_(criterion),
        settings_(settings),
        size_(settings.size()),
        lower_(size_, 0),
        upper_(size_, infinity),
        gradient_(size_),
        step_(size_),
        curvature_(size_, size_) {
    lower_[0] = 1e-12;
    std::fill(upper_.begin() + settings.first_beta(), upper_.end(), 0.9999);
    if (settings.estimates_df()) {
      lower_.back() = 1 / most_df;
      upper_.back() = 1 / least_df;
    }
  }

  /// Gives up once it is bound for `rival`, the end of an earlier search.
  GarchFit run(const Vector& start, const GarchFit* rival = nullptr) {
    GarchFit fit;
    fit.point = start;
    fit.value = criterion_.evaluate(fit.point);
    const bool ranks = settings_.loss == Loss::rank;
    // Unweighted ranks under weights have no criterion to descend: their steps are only damped.
    const bool descends = criterion_.weighted_ranks && !settings_.one_step;
    double damping = 1;
    double remaining = infinity;
    pairs_.clear();
    criterion_.differentiate(fit.point, gradient_, curvature_);
    while (std::isfinite(fit.value)) {
      job_.checkpoint();
      const double before = std::exchange(remaining, choose_step(fit.point));
      if (remaining <= settings_.tolerance || fit.iterations == settings_.max_iterations ||
          damping < 0.01 || (rival != nullptr && remaining < 4 && heads_for(fit, *rival))) {
        break;
      }
      damping *= descends || remaining < before ? 1 : 0.5;
      if (!advance(fit, descends ? remaining : -infinity, damping)) {
        if (pairs_.empty()) {
          break;
        }
        pairs_.clear();
        continue;
      }
      ++fit.iterations;
      if (settings_.one_step) {
        remaining = 0;
        break;
      }
      if (!descends) {
        pairs_.clear();
      }
    }
    // The rank equations jump, and may have no root: a tenth of a standard error is settled.
    fit.converged = remaining <= std::max(settings_.tolerance, ranks ? 1e-2 : 1e-6);
    return fit;
  }

 private:
  struct Pair {
    Vector step;
    Vector change;
  };

  /// Whether the step ends within half a standard error of a converged point that is better.
  [[nodiscard]] bool heads_for(const GarchFit& fit, const GarchFit& rival) const {
    Vector gap = step_;
    add_scaled(gap, 1, fit.point);
    add_scaled(gap, -1, rival.point);
    double distance = 0;
    for (Index at = 0; at < size_; ++at) {
      distance += gap[at] * dot(curvature_.column(at), gap);
    }
    // Where the criterion is flat, a standard error spans several optima.
    return rival.converged && rival.value < fit.value && distance < 0.25 &&
           max_magnitude(ConstVectorView(gap).subspan(1)) < 0.02;
  }

  [[nodiscard]] Matrix corrected_curvature() const {
    Matrix matrix = curvature_;
    Vector image(size_);
    for (const auto& [step, change] : pairs_) {
      for (Index row = 0; row < size_; ++row) {
        image[row] = dot(matrix.column(row), step);
      }
      const double assumed = dot(step, image);
      const double found = dot(step, change);
      for (Index row = 0; found > 0.01 * assumed && assumed > 0 && row < size_; ++row) {
        add_scaled(matrix.column(row), change[row] / found, change);
        add_scaled(matrix.column(row), -image[row] / assumed, image);
      }
    }
    return matrix;
  }

  /// Minimises the quadratic model, holding each coordinate once it meets a bound.
  /// Returns minus the slope along the step: about its squared length in standard errors.
  double choose_step(const Vector& point) {
    const Matrix matrix = corrected_curvature();
    std::vector<Index> free;
    for (Index at = 0; at < size_; ++at) {
      step_[at] = 0;
      if (gradient_[at] > 0 ? point[at] > lower_[at] : point[at] < upper_[at]) {
        free.push_back(at);
      }
    }
    while (!free.empty()) {
      const Index count = std::ssize(free);
      Matrix system(count, count);
      Vector move(count);
      for (Index row = 0; row < count; ++row) {
        move[row] = -gradient_[free[row]] - dot(matrix.column(free[row]), step_);
        for (Index column = 0; column < count; ++column) {
          system(row, column) = matrix(free[row], free[column]);
        }
        // Without ARCH, omega and beta are one parameter.
        system(row, row) += 1e-9 * system(row, row) + 1e-12;
      }
      if (!blas::cholesky(system)) {
        return infinity;
      }
      blas::solve_cholesky(system, as_column(move));
      double share = 1;
      Index blocking = -1;
      for (Index row = 0; row < count; ++row) {
        const Index at = free[row];
        const double room = (move[row] < 0 ? lower_[at] : upper_[at]) - point[at] - step_[at];
        if (move[row] != 0 && room / move[row] < share) {
          share = std::max(room / move[row], 0.0);
          blocking = row;
        }
      }
      for (Index row = 0; row < count; ++row) {
        step_[free[row]] += share * move[row];
      }
      if (blocking < 0) {
        break;
      }
      free.erase(free.begin() + blocking);
    }
    return -dot(gradient_, step_);
  }

  /// Halves the step until the value falls by a share of `expected`.
  bool advance(GarchFit& fit, double expected, double length) {
    Vector trial(size_);
    for (int halvings = 0; halvings < 20 && expected < infinity; ++halvings, length /= 2) {
      for (Index at = 0; at < size_; ++at) {
        const double moved = fit.point[at] + length * step_[at];
        // What a step to the bound leaves of a coordinate is rounding error.
        trial[at] =
            moved - lower_[at] < 1e-13 * fit.point[at] ? lower_[at] : std::min(moved, upper_[at]);
      }
      const double value = criterion_.evaluate(trial);
      if (value < fit.value - 1e-4 * length * expected) {
        Pair pair{trial, gradient_};
        criterion_.differentiate(trial, gradient_, curvature_);
        for (Index at = 0; at < size_; ++at) {
          pair.step[at] -= fit.point[at];
          pair.change[at] = gradient_[at] - pair.change[at];
        }
        if (pairs_.size() == 3) {
          pairs_.erase(pairs_.begin());
        }
        pairs_.push_back(std::move(pair));
        fit.point = trial;
        fit.value = value;
        return true;
      }
    }
    return false;
  }

  const Job& job_;
  GarchCriterion& criterion_;
  const GarchSettings& settings_;
  Index size_;
  Vector lower_;
  Vector upper_;
  Vector gradient_;
  Vector step_;
  Matrix curvature_;
  std::vector<Pair> pairs_;
};

double mean(ConstVectorView values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / std::ssize(values);
}

double variance(ConstVectorView values) {
  return sum_of_squares(values) / std::ssize(values) - mean(values) * mean(values);
}

/// Multiplies omega, alpha and gamma until the scores average one.
void match_scale(GarchCriterion& criterion, const GarchSettings& settings, Vector& point) {
  for (int round = 0; round < 8; ++round) {
    criterion.evaluate(point);
    const double level = mean(criterion.scores());
    const double change = settings.loss == Loss::rank
                              ? 2 * std::log(level)
                              : std::clamp(2 * (level - 1) / criterion.steepness(), -1.0, 1.0);
    scale(VectorView(point).first(settings.first_beta()), std::exp(change));
    if (std::abs(change) < 0.05) {
      return;
    }
  }
}

/// The best of searches from long, middling and short memories.
GarchFit search_widely(const Job& job, GarchCriterion& criterion, const GarchSettings& settings) {
  GarchFit best;
  for (const auto& [alpha, beta] : {std::pair{0.1, 0.8}, {0.03, 0.96}, {0.2, 0.2}}) {
    Vector start(settings.size(), 1.0 / 8);
    start[0] = 1 - alpha - (settings.garch_lags > 0 ? beta : 0);
    for (Index at = 1; at < settings.coefficients(); ++at) {
      start[at] = at < settings.first_beta() ? alpha / (settings.first_beta() - 1)
                                             : beta / settings.garch_lags;
    }
    // The starts have the data's variance, which is a likelihood's scale.
    if (settings.loss != Loss::gaussian && settings.loss != Loss::student) {
      match_scale(criterion, settings, start);
    }
    GarchFit fit =
        Search(job, criterion, settings).run(start, best.point.empty() ? nullptr : &best);
    if (best.point.empty() || fit.value < best.value - 1e-6) {
      best = std::move(fit);
    }
  }
  return best;
}

/// Ranks ignore a common scale, so along s = (omega, alpha, gamma, 0) the variance is that of
/// the integrated score. `fit.covariance` is (n J)^-1 on entry.
void infer_ranks(const GarchCriterion& criterion, const GarchSettings& settings, GarchFit& fit) {
  const Index rows = std::ssize(criterion.order());
  const auto sorted = [&](Index at) { return criterion.residuals()[criterion.order()[at]]; };
  const Vector& scores = settings.table;
  Vector integrated(rows);
  for (Index at = 1; at < rows; ++at) {
    integrated[at] =
        integrated[at - 1] + (sorted(at) - sorted(at - 1)) * (scores[at] + scores[at - 1]) / 2;
    // rho integrates e^2 g(e) against the score, with the density g read from the spacings.
    const Index depth = std::min(at, rows - at);
    const Index reach = std::min(depth, 1 + static_cast<Index>(std::sqrt(depth)));
    const double width = sorted(at + reach - 1) - sorted(at - reach);
    if (width > 0) {
      const double density = (2.0 * reach - 2) / (width * rows);
      fit.rho += sorted(at) * sorted(at - 1) * density * (scores[at] - scores[at - 1]);
    }
  }
  const double across = 4 * variance(criterion.scores()) / ((1 + fit.rho) * (1 + fit.rho));
  const double along = (4 * variance(integrated) - across) / rows;
  scale(fit.covariance.values(), across);
  for (Index at = 0; at < settings.first_beta(); ++at) {
    add_scaled(fit.covariance.column(at).first(settings.first_beta()), along * fit.point[at],
               fit.point);
  }
}

void infer(GarchCriterion& criterion, const GarchSettings& settings, GarchFit& fit) {
  Vector gradient(settings.size());
  fit.covariance = Matrix(settings.size(), settings.size());
  criterion.evaluate(fit.point);
  criterion.differentiate(fit.point, gradient, fit.covariance);
  if (!blas::cholesky(fit.covariance)) {
    fit.covariance.fill(not_a_number);
    return;
  }
  blas::invert_cholesky(fit.covariance);
  if (settings.loss == Loss::rank) {
    scale(fit.covariance.values(), criterion.steepness() / 4);
    infer_ranks(criterion, settings, fit);
  } else if (!settings.estimates_df()) {
    scale(fit.covariance.values(), variance(criterion.scores()) / criterion.steepness());
  }
}

GarchFit fit_series(const Job& job, ConstVectorView series, const GarchSettings& settings) {
  GarchCriterion criterion(series, settings);
  GarchFit fit;
  if (settings.loss == Loss::rank) {
    GarchSettings preliminary = settings;
    preliminary.loss = Loss::lad;
    preliminary.one_step = false;
    GarchCriterion absolute(series, preliminary);
    Vector start = search_widely(job, absolute, preliminary).point;
    match_scale(criterion, settings, start);
    fit = Search(job, criterion, settings).run(start);
  } else {
    fit = search_widely(job, criterion, settings);
  }
  infer(criterion, settings, fit);
  return fit;
}

void draw_weights(Weights kind, Random random, Vector& weights) {
  const Index rows = std::ssize(weights);
  std::fill(weights.begin(), weights.end(), 0.0);
  for (Index row = 0; row < rows; ++row) {
    const double uniform = random.uniform();
    if (kind == Weights::multinomial) {
      weights[std::min(static_cast<Index>(uniform * rows), rows - 1)] += 1;
    } else {
      weights[row] = kind == Weights::uniform ? 0.5 + uniform : -std::log(uniform);
    }
  }
  scale(weights, 1 / mean(weights));
}

void check(const Matrix& data, const GarchSettings& settings) {
  require(data.rows() > std::max(settings.arch_lags, settings.garch_lags) &&
              settings.arch_lags > 0 && all_finite(data.values()),
          "GARCH needs finite data, longer than its lags.");
  require(std::ssize(settings.table) ==
                  (settings.loss == Loss::rank ? data.rows() : std::ssize(settings.knots)) &&
              settings.knots.empty() == (settings.loss != Loss::density),
          "The table of scores does not fit the loss.");
}

}  // namespace

std::vector<GarchFit> fit_garch(Job& job, const Matrix& data, const GarchSettings& settings) {
  check(data, settings);
  std::vector<GarchFit> fits(data.columns());
  job.set_total(data.columns());
  job.parallel_for(data.columns(), [&](Index series, int /*seat*/) {
    fits[series] = fit_series(job, data.column(series), settings);
    job.advance();
  });
  return fits;
}

Matrix bootstrap_garch(Job& job, const Matrix& data, const Matrix& points,
                       const GarchSettings& settings, const GarchBootstrap& bootstrap) {
  check(data, settings);
  require(points.rows() == settings.size() && points.columns() == data.columns(),
          "Each series needs its estimate.");
  Matrix replicates(settings.size(), data.columns() * bootstrap.draws);
  job.set_total(replicates.columns());
  job.parallel_for(replicates.columns(), [&](Index at, int /*seat*/) {
    const ConstVectorView start = points.column(at / bootstrap.draws);
    GarchCriterion criterion(data.column(at / bootstrap.draws), settings);
    criterion.weighted_ranks = bootstrap.weighted_ranks || settings.loss != Loss::rank;
    draw_weights(bootstrap.weights, Random(bootstrap.seed, at % bootstrap.draws),
                 criterion.weights);
    const GarchFit fit = Search(job, criterion, settings).run({start.begin(), start.end()});
    assign(replicates.column(at), fit.converged ? fit.point : Vector(start.size(), not_a_number));
    job.advance();
  });
  return replicates;
}

}  // namespace lagwise::volatility
