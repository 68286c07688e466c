#include "lowrank/cp_regression.hpp"

#include <array>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/dense.hpp"
#include "core/spectral.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::lowrank {

using namespace tensor;

namespace {

using Support = std::vector<Index>;

/// The positions of the `count` largest magnitudes; of equals, the first.
Support largest(ConstVectorView values, Index count) {
  Support order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index left, Index right) {
    return std::abs(values[left]) > std::abs(values[right]);
  });
  order.resize(std::min(count, std::ssize(values)));
  return order;
}

Vector truncated(ConstVectorView values, Index count) {
  Vector result(values.size());
  for (const Index position : largest(values, count)) {
    result[position] = values[position];
  }
  return result;
}

/// The solution of normal equations with zeros off the support.
Vector solve_on(const Matrix& gram, const Vector& known, const Support& support) {
  const Index size = std::ssize(support);
  Matrix part(size, size);
  Matrix values(size, 1);
  for (Index column = 0; column < size; ++column) {
    values(column, 0) = known[support[column]];
    for (Index row = 0; row < size; ++row) {
      part(row, column) = gram(support[row], support[column]);
    }
  }
  blas::solve_cholesky(gram_factor(part), values);
  Vector result(known.size());
  for (Index index = 0; index < size; ++index) {
    result[support[index]] = values(index, 0);
  }
  return result;
}

Vector apply(ConstMatrixView matrix, Transpose form, ConstVectorView vector) {
  Vector result(form == Transpose::no ? matrix.rows() : matrix.columns());
  blas::multiply_vector(matrix, form, vector, result);
  return result;
}

/// Holds each component's factor series, and never a coefficient or residual tensor.
class Sweeper {
 public:
  Sweeper(const CpRequest& request, const CpCandidate& candidate, Cp start)
      : request_(request),
        limits_(candidate.limits),
        rows_(static_cast<double>(request.responses.columns())),
        ridge_(candidate.ridge * rows_),
        total_(sum_of_squares(request.responses.values())),
        components_(std::move(start)) {
    for (Component& component : components_) {
      for (Index mode = 0; mode < std::ssize(limits_); ++mode) {
        normalize_into(truncated(component.loadings[mode], limits_[mode]),
                       component.loadings[mode]);
      }
    }
    project();
  }

  CpFit run(const Job& job, const StopRule& stop, Progress progress) {
    progress.converged = false;
    Cp previous = components_;
    while (!progress.converged && progress.iterations < stop.max_iterations) {
      for (const auto step : {&Sweeper::fit_responses, &Sweeper::fit_predictors}) {
        for (std::size_t index = 0; index < components_.size(); ++index) {
          job.checkpoint();
          (this->*step)(index);
        }
      }
      const double now = extrapolate(std::exchange(previous, components_));
      progress.converged = ++progress.iterations > 1 &&
                           progress.losses.back() - now <= stop.tolerance * std::max(now, 0.0);
      progress.losses.push_back(now);
    }
    return {components_, std::max(progress.losses.back(), 0.0), progress};
  }

 private:
  [[nodiscard]] Loadings outputs(const Component& component) const {
    return Loadings(component.loadings).first(request_.response_modes);
  }
  [[nodiscard]] Loadings inputs(const Component& component) const {
    return Loadings(component.loadings).subspan(request_.response_modes);
  }
  [[nodiscard]] double factor_product(std::size_t first, std::size_t second) const {
    return dot(factors_[first], factors_[second]) +
           ridge_ * overlap(inputs(components_[first]), inputs(components_[second]));
  }

  void project() {
    factors_.clear();
    projections_.clear();
    for (const Component& own : components_) {
      factors_.push_back(apply(request_.predictors, Transpose::yes, outer(inputs(own))));
      projections_.push_back(apply(request_.responses, Transpose::yes, outer(outputs(own))));
    }
  }

  /// Carries on in the direction from the last sweep's result to this one's, if that lowers the
  /// loss, and returns the loss. Plain sweeps crawl where components are nearly collinear.
  double extrapolate(const Cp& previous) {
    const double plain = loss();
    const double momentum = streak_ / (streak_ + 3);
    if (++streak_ == 1) {
      return plain;
    }
    auto kept = std::tuple(components_, factors_, projections_);
    for (std::size_t index = 0; index < components_.size(); ++index) {
      Component& own = components_[index];
      own.weight = std::max(own.weight + momentum * (own.weight - previous[index].weight), 0.0);
      for (Index mode = 0; mode < std::ssize(limits_); ++mode) {
        Vector moved = own.loadings[mode];
        scale(moved, 1 + momentum);
        add_scaled(moved, -momentum, previous[index].loadings[mode]);
        normalize_into(truncated(moved, limits_[mode]), own.loadings[mode]);
      }
    }
    project();
    if (const double further = loss(); further < plain) {
      return further;
    }
    std::tie(components_, factors_, projections_) = std::move(kept);
    streak_ = std::floor(streak_ / 2);
    return plain;
  }

  /// A rank-one fit to the regression, on this factor, of what the other components leave.
  void fit_responses(std::size_t index) {
    Component& own = components_[index];
    const Vector cross = apply(request_.responses, Transpose::no, factors_[index]);
    const double squares = factor_product(index, index);
    for (Index mode = 0; mode < request_.response_modes; ++mode) {
      Matrix target = contract(as_const_column(cross), outputs(own), mode);
      for (std::size_t other = 0; other < components_.size(); ++other) {
        const Component& rest = components_[other];
        if (other != index) {
          add_scaled(target.values(),
                     -rest.weight * factor_product(index, other) *
                         overlap(outputs(rest), outputs(own), mode),
                     rest.loadings[mode]);
        }
      }
      const double norm =
          normalize_into(truncated(target.values(), limits_[mode]), own.loadings[mode]);
      own.weight = squares > 0 ? norm / squares : 0;
    }
    projections_[index] = apply(request_.responses, Transpose::yes, outer(outputs(own)));
  }

  /// Regresses what the other components leave, along this one's response, on each predictor mode.
  /// A component whose factor has vanished starts afresh here.
  void fit_predictors(std::size_t index) {
    Component& own = components_[index];
    Vector target = projections_[index];
    Vector shares(components_.size());
    for (std::size_t other = 0; other < components_.size(); ++other) {
      const Component& rest = components_[other];
      shares[other] = other == index ? 0 : rest.weight * overlap(outputs(rest), outputs(own));
      add_scaled(target, -shares[other], factors_[other]);
    }
    for (Index mode = request_.response_modes; mode < std::ssize(limits_); ++mode) {
      const Index input = mode - request_.response_modes;
      const Matrix regressors = contract(request_.predictors, inputs(own), input);
      Matrix gram = gram_of(regressors, Transpose::no);
      add_to_diagonal(gram, ridge_);
      Vector known = apply(regressors, Transpose::no, target);
      for (std::size_t other = 0; other < components_.size(); ++other) {
        const Component& rest = components_[other];
        add_scaled(known, -ridge_ * shares[other] * overlap(inputs(rest), inputs(own), input),
                   rest.loadings[mode]);
      }
      Vector solution = known;
      blas::solve_cholesky(gram_factor(gram), as_column(solution));
      if (limits_[mode] < gram.rows()) {
        // Truncation alone can raise the loss, so the new support must beat the old one.
        const Vector fresh = solve_on(gram, known, largest(solution, limits_[mode]));
        const Vector old = solve_on(gram, known, largest(own.loadings[mode], limits_[mode]));
        solution = dot(fresh, known) > dot(old, known) ? fresh : old;
      }
      own.weight = normalize_into(solution, own.loadings[mode]);
      factors_[index] = apply(regressors, Transpose::yes, own.loadings[mode]);
    }
  }

  [[nodiscard]] double loss() const {
    double total = total_;
    for (std::size_t index = 0; index < components_.size(); ++index) {
      const Component& own = components_[index];
      total -= 2 * own.weight * dot(projections_[index], factors_[index]);
      for (std::size_t other = 0; other < components_.size(); ++other) {
        total += own.weight * components_[other].weight * factor_product(index, other) *
                 overlap(outputs(own), outputs(components_[other]));
      }
    }
    return total / rows_;
  }

  const CpRequest& request_;
  Shape limits_;
  double rows_;
  double ridge_;
  double total_;
  Cp components_;
  /// c_r' X_t and a_r' Y_t through time.
  std::vector<Vector> factors_;
  std::vector<Vector> projections_;
  /// Grows with each extrapolation that succeeds, and the momentum with it.
  double streak_ = 0;
};

/// (X X' + rho I)^-1 X, by the smaller system, for two values of rho. A ridge pilot is Y times its
/// transpose. The first rho is the median eigenvalue, which a few strong factors do not inflate,
/// and the second the row count times the predictors' mean variance.
std::array<Matrix, 2> ridge_weights(const Job& job, const Matrix& predictors) {
  const bool dual = predictors.rows() > predictors.columns();
  const Index order = std::min(predictors.rows(), predictors.columns());
  Matrix gram(order, order);
  dense::gram(job, predictors, dual ? Transpose::yes : Transpose::no, gram);
  const double mean = trace(gram) > 0 ? trace(gram) / static_cast<double>(predictors.rows()) : 1;
  const double median = std::max(symmetric_eigen(gram).values[order / 2], 1e-6 * mean);
  const auto weights = [&](double ridge) {
    Matrix inverse = gram;
    add_to_diagonal(inverse, ridge);
    require(dense::invert_positive_definite(job, inverse), "The data are too large to be squared.");
    Matrix result(predictors.rows(), predictors.columns());
    dense::multiply(job, dual ? predictors : inverse, Transpose::no, dual ? inverse : predictors,
                    Transpose::no, result);
    return result;
  };
  return {weights(median), weights(mean)};
}

Cp starting_components(const Job& job, const CpRequest& request, const Matrix& weights, Index rank,
                       Index start) {
  Random random(request.seed, start);
  Cp components;
  if (start % 3 == 2) {
    while (std::ssize(components) < rank) {
      components.push_back(random_component(request.shape, random));
    }
    return components;
  }
  const Contraction pilot = [&](Loadings loadings, Index mode) {
    if (start == 0 && !request.pilot.empty()) {
      const Matrix result = contract(as_const_column(request.pilot), loadings, mode);
      return Vector(result.values().begin(), result.values().end());
    }
    const Loadings outputs = loadings.first(request.response_modes);
    const Loadings inputs = loadings.subspan(request.response_modes);
    const bool response = mode < request.response_modes;
    const Vector series = apply(response ? weights : request.responses, Transpose::yes,
                                outer(response ? inputs : outputs));
    const Vector side = apply(response ? request.responses : weights, Transpose::no, series);
    const Matrix result = contract(as_const_column(side), response ? outputs : inputs,
                                   response ? mode : mode - request.response_modes);
    return Vector(result.values().begin(), result.values().end());
  };
  return cp_als(job, request.shape, pilot, rank, random, 1e-2, start % 3 == 0 ? 0 : 10);
}

/// Between two vectors the model is a reduced-rank regression, given in its SVD form.
CpFit matrix_fit(const CpRequest& request, const CpCandidate& candidate) {
  const auto rows = static_cast<double>(request.responses.columns());
  Matrix gram = gram_of(request.predictors, Transpose::no);
  add_to_diagonal(gram, candidate.ridge * rows);
  const ReducedRank fit =
      reduced_rank(gram, times_transpose(request.predictors, request.responses), candidate.rank);
  const auto [left, values, right] = singular_values(times_transpose(fit.outer, fit.inner));
  require(candidate.rank <= std::ssize(values), "A rank must not exceed its dimension.");
  const double loss = (sum_of_squares(request.responses.values()) - fit.explained) / rows;
  CpFit result{{}, std::max(loss, 0.0), {true, 0, {}}};
  for (Index index = 0; index < candidate.rank; ++index) {
    result.components.push_back({values[index],
                                 {{left.column(index).begin(), left.column(index).end()},
                                  {right.column(index).begin(), right.column(index).end()}}});
  }
  return result;
}

}  // namespace

std::vector<CpFit> cp_regression(Job& job, const CpRequest& request) {
  const Shape& shape = request.shape;
  const Index modes = request.response_modes;
  require(modes >= 1 && modes < std::ssize(shape) && request.starts >= 1 &&
              request.stop.max_iterations >= 1 &&
              extent(shape, 0, modes) == request.responses.rows() &&
              extent(shape, modes, std::ssize(shape)) == request.predictors.rows() &&
              request.responses.columns() == request.predictors.columns(),
          "The shape must fit the data.");
  for (const CpCandidate& candidate : request.candidates) {
    require(candidate.rank >= 1 && candidate.limits.size() == shape.size() &&
                *std::min_element(candidate.limits.begin(), candidate.limits.end()) >= 1,
            "There must be a positive limit for each mode.");
  }
  const auto weights = ridge_weights(job, request.predictors);
  const StopRule loose{std::max(request.stop.tolerance, 1e-5),
                       std::min<Index>(request.stop.max_iterations, 50)};
  const auto closed = [&](const CpCandidate& candidate) {
    return shape.size() == 2 && candidate.limits == shape;
  };
  std::vector<CpFit> fits(request.candidates.size());
  std::vector<CpFit> trials(fits.size() * request.starts);
  job.set_total(std::ssize(fits) + std::ssize(trials));
  job.parallel_for(std::ssize(trials), [&](Index index, int /*seat*/) {
    const CpCandidate& candidate = request.candidates[index / request.starts];
    const Index start = index % request.starts;
    if (!closed(candidate)) {
      Cp components =
          starting_components(job, request, weights[start % 6 == 1 ? 1 : 0], candidate.rank, start);
      if (candidate.limits != shape && start % 3 != 0) {
        const CpCandidate dense{candidate.rank, shape, candidate.ridge};
        components = Sweeper(request, dense, components).run(job, loose, {}).components;
      }
      trials[index] = Sweeper(request, candidate, components).run(job, loose, {});
    }
    job.advance();
  });
  job.parallel_for(std::ssize(fits), [&](Index index, int /*seat*/) {
    const CpCandidate& candidate = request.candidates[index];
    const auto first = trials.begin() + index * request.starts;
    const CpFit& best = *std::min_element(
        first, first + request.starts,
        [](const CpFit& left, const CpFit& right) { return left.loss < right.loss; });
    fits[index] =
        closed(candidate)
            ? matrix_fit(request, candidate)
            : Sweeper(request, candidate, best.components).run(job, request.stop, best.progress);
    job.advance();
  });
  return fits;
}

}  // namespace lagwise::lowrank
