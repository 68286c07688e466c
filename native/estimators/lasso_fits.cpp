#include "estimators/lasso_fits.hpp"

#include <memory>

#include "estimators/gram_lasso.hpp"

namespace lagwise::estimators {
namespace {

constexpr Index most_iterations = 100'000;
/// Shares of the penalty's level.
constexpr double final_tolerance = 1e-10;
constexpr double validation_tolerance = 5e-3;

void check(const Lassos& lassos, Index limit) {
  require(std::ranges::all_of(lassos.targets, [&](Index target) { return target < limit; }),
          "A lasso's target is out of range.");
}

/// One thread's solver and vectors.
struct Seat {
  Seat(const Job& job, WindowMoments& moments, Index iterations)
      : lasso(job, moments, iterations),
        thresholds(moments.regressor_count()),
        coefficients(moments.regressor_count()) {}

  LassoProblem pose(const WindowMoments& moments, Index target, double lambda, double tolerance) {
    const Index size = moments.regressor_count();
    const double level = lambda * static_cast<double>(moments.rows());
    std::ranges::fill(thresholds, level);
    if (target < size) {
      thresholds[target] = std::numeric_limits<double>::infinity();
    }
    return {moments.gram(),
            target < size ? moments.gram().column(target) : moments.cross().column(target - size),
            thresholds, tolerance * level};
  }

  GramLasso lasso;
  Vector thresholds;
  Vector coefficients;
  Vector errors;
};

struct Fold {
  Fold(const Job& job, const Lassos& lassos, const std::vector<Index>& labels, Index fold)
      : training(job, fold_times(lassos.data, labels, fold, false),
                 cross_section(lassos.data, lassos.responses), with_gram()),
        held_out(centre_held_out(fold_times(lassos.data, labels, fold, true), training.moments())),
        solutions(lassos.targets.size()) {}

  /// Moves one target's solution on to `lambda`, and returns its held-out error.
  double advance(const Lassos& lassos, Index index, double lambda, Seat& seat) {
    const Index target = lassos.targets[index];
    const LassoProblem problem =
        seat.pose(training.moments(), target, lambda, validation_tolerance);
    penalized::SparseRow& row = solutions[index];
    std::ranges::fill(seat.coefficients, 0);
    row.view().for_each([&](Index column, double value) { seat.coefficients[column] = value; });
    seat.lasso.solve(problem, seat.coefficients);
    row.columns = seat.lasso.support();
    row.values.clear();
    for (const Index column : row.columns) {
      row.values.push_back(seat.coefficients[column]);
    }
    if (lassos.refit) {
      seat.lasso.refit(problem, seat.coefficients);
    }
    seat.errors.assign(held_out.column(target).begin(), held_out.column(target).end());
    return simd::dispatch([&] {
      subtract_columns(seat.errors, held_out, row.columns, seat.coefficients);
      return sum_of_squares(seat.errors) / static_cast<double>(held_out.rows());
    });
  }

  Sample training;
  Matrix held_out;
  std::vector<penalized::SparseRow> solutions;
};

/// Follows a validation curve down its path.
class Curve {
 public:
  /// False once the loss is well above its least, or has not improved for long. A pooled curve is
  /// smooth, and needs less patience.
  bool goes_on(double loss, bool pooled) {
    since_ = loss < (1 - 1e-5) * least_ ? 0 : since_ + 1;
    least_ = std::min(least_, loss);
    const bool rising = loss > (pooled ? 1.002 : 1.05) * least_;
    return since_ < (rising ? (pooled ? 2 : 4) : 12);
  }

 private:
  double least_ = std::numeric_limits<double>::infinity();
  Index since_ = 0;
};

}  // namespace

LassoFits fit_lassos(Job& job, const Lassos& lassos, ConstVectorView lambdas) {
  check(lassos, lassos.data.rows());
  require(lambdas.size() == lassos.targets.size(), "Each lasso needs a lambda.");
  Sample sample(job, lassos.data, cross_section(lassos.data, lassos.responses), with_gram());
  WindowMoments& moments = sample.moments();
  const Index count = std::ssize(lambdas);
  LassoFits fits{Matrix(moments.regressor_count(), count), {lambdas.begin(), lambdas.end()}};
  std::vector<Seat> seats(job.threads(), Seat(job, moments, most_iterations));
  std::atomic<Index> unconverged = 0;
  job.set_total(count);
  job.parallel_for(count, [&](Index index, int place) {
    Seat& seat = seats[place];
    const LassoProblem problem =
        seat.pose(moments, lassos.targets[index], lambdas[index], final_tolerance);
    unconverged += seat.lasso.solve(problem, fits.coefficients.column(index)).converged ? 0 : 1;
    if (lassos.refit) {
      seat.lasso.refit(problem, fits.coefficients.column(index));
    }
    job.advance();
  });
  fits.unconverged = unconverged;
  return fits;
}

Matrix validate_lassos(Job& job, const Lassos& lassos, const std::vector<Index>& labels,
                       ConstMatrixView lambdas, bool pooled) {
  check(lassos, lassos.data.rows());
  const Index targets = std::ssize(lassos.targets);
  const Index count = labels.empty() ? 0 : std::ranges::max(labels);
  require(count > 0 && lambdas.columns() == targets, "Validation needs folds and lambdas.");
  require_memory(static_cast<double>(count) * static_cast<double>(lassos.data.rows()) *
                 static_cast<double>(lassos.data.rows() + 2 * lassos.data.columns()));
  std::vector<std::unique_ptr<Fold>> folds(count);
  job.parallel_for(count, [&](Index fold, int /*seat*/) {
    folds[fold] = std::make_unique<Fold>(job, lassos, labels, fold + 1);
  });
  std::vector<Seat> seats(job.threads(), Seat(job, folds[0]->training.moments(), most_iterations));
  Matrix losses(count, lambdas.rows() * targets);
  losses.fill(std::numeric_limits<double>::quiet_NaN());
  std::vector<Curve> curves(targets);
  std::vector<Index> live;
  for (Index index = 0; index < targets; ++index) {
    live.push_back(index);
  }
  job.set_total(lambdas.rows());
  for (Index point = 0; point < lambdas.rows() && !live.empty(); ++point) {
    const auto cell = [&](Index index) { return losses.column(index * lambdas.rows() + point); };
    // Folds are outermost, so that one Gram matrix stays in cache.
    const Index chunks = (std::ssize(live) + 15) / 16;
    job.parallel_for(count * chunks, [&](Index task, int place) {
      const Index fold = task / chunks;
      const Index first = task % chunks * 16;
      for (Index at = first; at < std::min(first + 16, std::ssize(live)); ++at) {
        const Index index = live[at];
        cell(index)[fold] =
            folds[fold]->advance(lassos, index, lambdas(point, index), seats[place]);
      }
    });
    double total = 0;
    std::erase_if(live, [&](Index index) {
      double loss = 0;
      for (const double value : cell(index)) {
        loss += value;
      }
      total += loss;
      return !pooled && !curves[index].goes_on(loss, false);
    });
    if (pooled && !curves[0].goes_on(total, true)) {
      live.clear();
    }
    job.advance();
  }
  return losses;
}

LassoFits fit_inverse_rows(Job& job, const Lassos& lassos, double start) {
  constexpr Index sweeps = 50;
  constexpr double ratio = 1.3;
  check(lassos, lassos.data.rows() - lassos.responses);
  require(start > 0, "The first mu must be positive.");
  Sample sample(job, lassos.data, cross_section(lassos.data, lassos.responses), with_gram());
  WindowMoments& moments = sample.moments();
  const Index size = moments.regressor_count();
  const Index count = std::ssize(lassos.targets);
  const auto rows = static_cast<double>(moments.rows());
  LassoFits fits{Matrix(size, count), Vector(count)};
  std::vector<Seat> seats(job.threads(), Seat(job, moments, sweeps));
  job.set_total(count);
  job.parallel_for(count, [&](Index index, int place) {
    Seat& seat = seats[place];
    Vector unit(size);
    unit[lassos.targets[index]] = rows;
    // Too small a mu leaves the problem unbounded, which shows as a solve that does not end.
    const auto solves = [&](double mu) {
      std::ranges::fill(seat.thresholds, mu * rows);
      std::ranges::fill(seat.coefficients, 0);
      const LassoProblem problem{moments.gram(), unit, seat.thresholds, 1e-3 * mu * rows};
      if (!seat.lasso.solve(problem, seat.coefficients).converged ||
          !(max_magnitude(seat.coefficients) < 1e6)) {
        return false;
      }
      assign(fits.coefficients.column(index), seat.coefficients);
      fits.lambdas[index] = mu;
      return true;
    };
    double mu = start;
    if (solves(mu)) {
      for (int tries = 1; tries < 9 && solves(mu / ratio); ++tries) {
        mu /= ratio;
      }
    } else {
      while (mu < 1 && !solves(mu * ratio)) {
        mu *= ratio;
      }
    }
    job.advance();
  });
  return fits;
}

}  // namespace lagwise::estimators
