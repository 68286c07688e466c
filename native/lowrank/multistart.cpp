#include "lowrank/multistart.hpp"

#include <array>
#include <numbers>

#include "core/dense.hpp"
#include "core/random.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::lowrank {

using namespace tensor;

namespace {

/// The pilots' ridges, in mean variances: from least squares to plain cross-covariances.
constexpr std::array pilot_ridges{1.0, 0.0, 30.0};

/// The covariances between past principal components and present series.
struct Pilot {
  Pilot(const Job& job, const Sample& sample, Index lags) {
    const ConstMatrixView past = sample.axes.size() > 0 ? sample.scores : sample.series;
    const Index size = past.columns();
    covariances = {{size, size, lags}, Vector(checked_size(size * size, lags))};
    const MatrixView unfolded(covariances.values.data(), size, size * lags);
    for (Index lag = 0; lag < lags && lag + 1 < past.rows(); ++lag) {
      const Index rows = past.rows() - lag - 1;
      dense::multiply(job, past.block(0, 0, rows, size), Transpose::yes,
                      sample.responses.view().block(lag + 1, 0, rows, size), Transpose::no,
                      unfolded.column_range(lag * size, size), 1 / (sample.rows * sample.total));
    }
    squares.reshape(size, size);
    dense::gram(job, unfolded, Transpose::no, squares);
  }

  /// component x series x lag
  Tensor covariances;
  Matrix squares;
};

/// The leading predictor directions of a ridge regression, in whitened coordinates.
Matrix pilot_loadings(const Sample& sample, const Pilot& pilot, const Vector& whitening, Index rank,
                      double ridge) {
  const Index axes = std::ssize(whitening);
  const double shift = ridge * sample.total / static_cast<double>(sample.series.columns());
  Vector weights(whitening);
  for (double& weight : weights) {
    weight /= 1 + shift * weight * weight;
  }
  Matrix squares(pilot.squares.view().block(0, 0, axes, axes));
  for (Index column = 0; column < axes; ++column) {
    scale_each(squares.column(column), weights[column], weights);
  }
  return leading_vectors(squares, rank);
}

Matrix pilot_mixtures(const Pilot& pilot, const Vector& whitening, const Matrix& loadings,
                      Index count) {
  Tensor projected = pilot.covariances;
  if (!whitening.empty()) {
    Matrix padded(projected.shape[0], loadings.columns());
    for (Index column = 0; column < padded.columns(); ++column) {
      const VectorView head = padded.column(column).first(whitening.size());
      assign(head, loadings.column(column));
      scale_each(head, 1, whitening);
    }
    projected = mode_product(projected, 0, padded, Transpose::yes);
  }
  return leading_vectors(gram_of(unfold(projected, 2), Transpose::no), count);
}

/// Adds noise of about the columns' own length.
Matrix perturb(Matrix loadings, Random& random) {
  const double spread = 1 / std::sqrt(static_cast<double>(loadings.rows()));
  for (double& value : loadings.values()) {
    value += spread * random.normal();
  }
  return polar(loadings);
}

/// Moves each root in turn to the best point of a grid, if that is better.
void scan_roots(const Job& job, Profile& profile, const LagBasis& basis, Vector& point) {
  double least = profile.value(point);
  const auto attempt = [&](Index at, double share, double angle) {
    job.checkpoint();
    Vector trial = point;
    trial[at] = std::asin(share);
    if (at >= basis.real_roots) {
      trial[at + 1] = angle;
    }
    if (const double value = profile.value(trial); value < least) {
      least = value;
      point = trial;
    }
  };
  for (Index at = 0; at < basis.real_roots; ++at) {
    for (const double share : {-0.8, -0.55, -0.2, 0.2, 0.55, 0.8}) {
      attempt(at, share, 0);
    }
  }
  constexpr int angles = 8;
  for (Index at = basis.real_roots; at < basis.decays(); at += 2) {
    for (int step = 0; step < angles; ++step) {
      attempt(at, 0.7, (step + 0.5) * std::numbers::pi / angles);
    }
  }
}

Vector starting_point(const Job& job, const Sample& sample, const Pilot& pilot,
                      const Structure& structure, Profile& profile, Index start, Random random) {
  const LagBasis& basis = structure.basis;
  const bool plain = start < std::ssize(pilot_ridges);
  Matrix loadings;
  if (!profile.whitening().empty()) {
    loadings = pilot_loadings(sample, pilot, profile.whitening(), structure.predictor_rank,
                              pilot_ridges[start % pilot_ridges.size()]);
    loadings = plain ? loadings : perturb(loadings, random);
  }
  Vector point(basis.parameter_count() + loadings.size());
  std::copy_n(loadings.data(), loadings.size(), point.data() + basis.parameter_count());
  if (basis.mixtures > 0) {
    const Matrix mixtures = pilot_mixtures(pilot, profile.whitening(), loadings, basis.mixtures);
    const bool kept = plain && (start == 0 || loadings.size() > 0);
    std::copy_n((kept ? mixtures : perturb(mixtures, random)).data(), mixtures.size(),
                point.data());
  }
  for (Index at = 0; at < basis.decays(); ++at) {
    const bool angle = at >= basis.real_roots && (at - basis.real_roots) % 2 == 1;
    point[at] = angle ? std::numbers::pi * random.uniform() : 2.2 * random.uniform() - 1.1;
  }
  if (plain && basis.decays() > 0) {
    scan_roots(job, profile, basis, point);
  }
  return point;
}

LocalMinimum descend(const Job& job, const Sample& sample, const LagBasis& basis, Profile& profile,
                     Vector point, const StopRule& stop) {
  Progress progress{true, 0, {}};
  if (!point.empty()) {
    lbfgs::Options options;
    options.tolerance = stop.tolerance;
    options.max_iterations = stop.max_iterations;
    options.refresh_interval = 1;
    options.longest_step = 0.5;
    const lbfgs::Report report = lbfgs::minimize(job, profile, point, options);
    // A stall is the rounding floor of a loss whose gradient is exact.
    progress = {report.stop != lbfgs::Stop::iteration_limit, report.iterations, profile.losses()};
  }
  const double loss = std::max(profile.value(point), 0.0) * sample.total;
  return {to_hosvd(profile.weights(), sample.presample > 0 ? 3 : 2), basis.roots(point), loss,
          progress};
}

}  // namespace

std::vector<std::vector<LocalMinimum>> minimize_profiles(Job& job, ConstMatrixView data,
                                                         const ProfileRequest& request) {
  const auto& structures = request.structures;
  bool reduces = false;
  Index pilot_lags = 0;
  std::vector<std::vector<LocalMinimum>> results;
  std::vector<std::pair<Index, Index>> tasks;
  for (const auto& [basis, response_rank, predictor_rank, ridge] : structures) {
    require(basis.size() >= 1 && basis.mixtures <= basis.lags && response_rank >= 1 &&
                predictor_rank >= 1 && predictor_rank <= data.rows() && request.starts >= 1 &&
                (basis.mixtures == 0 || (basis.decays() == 0 && basis.lags == request.presample)),
            "The ranks and orders must fit the data.");
    const auto width = static_cast<double>(predictor_rank * basis.size());
    require_memory(job.threads() * width * (4 * width + 4 * static_cast<double>(data.columns())));
    const bool reduced = predictor_rank < data.rows();
    reduces = reduces || reduced;
    if (reduced || basis.mixtures > 0) {
      // Without a presample, a few lags stand for all: the same few whatever the orders.
      pilot_lags = request.presample > 0 ? request.presample : 4;
    }
    const Index starts = reduced || basis.parameter_count() > 0 ? request.starts : 1;
    for (Index start = 0; start < starts; ++start) {
      tasks.emplace_back(std::ssize(results), start);
    }
    results.emplace_back(starts);
  }
  job.set_total(std::ssize(tasks));
  const Sample sample(job, data, request.presample, request.centre, reduces);
  const Pilot pilot(job, sample, pilot_lags);
  job.parallel_for(std::ssize(tasks), [&](Index task, int /*seat*/) {
    const auto [index, start] = tasks[task];
    Profile profile(sample, structures[index]);
    Vector point = starting_point(job, sample, pilot, structures[index], profile, start,
                                  Random(request.seed, start));
    results[index][start] =
        descend(job, sample, structures[index].basis, profile, std::move(point), request.stop);
    job.advance();
  });
  return results;
}

}  // namespace lagwise::lowrank
