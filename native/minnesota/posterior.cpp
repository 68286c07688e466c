#include "minnesota/posterior.hpp"

#include <cmath>

#include "core/dense.hpp"
#include "minnesota/block_filter.hpp"
#include "minnesota/own_terms.hpp"

namespace lagwise::minnesota {
namespace {

using dense::Transpose;

/// With a persistence of 0.9, its inverse powers over so many rows still fit in a double.
constexpr Index longest_block = 2048;
constexpr Index short_block = 64;

/// The regressors and the response of one row.
class Rows {
 public:
  explicit Rows(const Problem& problem)
      : series(problem.data.rows()),
        lagged(series * std::ssize(problem.lag_weights)),
        shared(lagged + problem.deterministic.rows()),
        terms(1 + std::ssize(problem.own_weights)),
        dummies(std::ssize(problem.dummies)),
        count(dummies + problem.data.columns() + 1 - problem.first),
        problem_(problem) {}

  /// @param past Gives the values some steps back; step 0 is the response.
  /// @param time Negative in a dummy row, which has no deterministic terms.
  template <class Past>
  void fill(const Past& past, Index time, VectorView design, VectorView columns) const {
    const auto put = [&](Index lag, double weight, double* place) {
      const ConstVectorView values = past(lag);
      for (Index at = 0; at < series; ++at) {
        place[at] = weight * values[at];
      }
    };
    for (Index lag = 0; lag < std::ssize(problem_.lag_weights); ++lag) {
      put(lag + 1, problem_.lag_weights[lag], &design[lag * series]);
    }
    for (Index term = lagged; term < shared; ++term) {
      design[term] = time < 0 ? 0 : problem_.deterministic(term - lagged, time);
    }
    std::fill_n(columns.begin(), series, time < 0 ? 0 : problem_.intercept_weight);
    for (Index term = 1; term < terms; ++term) {
      put(term, problem_.own_weights[term - 1], &columns[term * series]);
    }
    const ConstVectorView now = past(0);
    const ConstVectorView before = past(1);
    for (Index at = 0; at < series; ++at) {
      columns[terms * series + at] = now[at] - problem_.target[at] * before[at];
    }
  }

  /// Row `index` among the dummy rows and the data's.
  void fill(Index index, VectorView design, VectorView columns) const {
    if (index < dummies) {
      Vector level(series);
      level[index] = problem_.dummies[index];
      fill([&](Index /*lag*/) { return ConstVectorView(level); }, -1, design, columns);
      return;
    }
    const Index time = index - dummies + problem_.first;
    const Index last = problem_.data.columns() - 1;
    fill([&](Index lag) { return problem_.data.column(std::clamp<Index>(time - lag, 0, last)); },
         time, design, columns);
  }

  Index series;
  Index lagged;
  Index shared;
  Index terms;
  Index dummies;
  Index count;

 private:
  const Problem& problem_;
};

/// In each column of rows laid out for `OwnTerms`, the responses less their own terms.
Matrix less_own_terms(ConstMatrixView rows, const Matrix& own) {
  const Index series = own.rows();
  Matrix rest(rows.block(own.size(), 0, series, rows.columns()));
  for (Index column = 0; column < rows.columns(); ++column) {
    for (Index term = 0; term < own.columns(); ++term) {
      const double* values = &rows(term * series, column);
      const double* weights = own.column(term).data();
      double* target = rest.column(column).data();
      for (Index at = 0; at < series; ++at) {
        target[at] -= weights[at] * values[at];
      }
    }
  }
  return rest;
}

/// The coefficients part way through a block. The shared ones are fade (earlier + errors gains').
struct Snapshot {
  Matrix own;
  Matrix earlier;
  Matrix errors;
  ConstMatrixView gains;
  double fade;
};

void forecast(const Problem& problem, const Rows& rows, const Snapshot& state, Index origin,
              MatrixView path) {
  Vector design(rows.shared);
  Vector columns((rows.terms + 1) * rows.series);
  Vector loadings(state.gains.columns());
  for (Index step = 0; step < problem.horizon; ++step) {
    const auto past = [&](Index lag) -> ConstVectorView {
      return lag <= step ? path.column(step - lag)
                         : problem.data.column(std::max<Index>(origin + step - lag, 0));
    };
    // The path is still zero here, so what is left of the response is minus its own part.
    rows.fill(past, origin + step, design, columns);
    const Matrix rest = less_own_terms(as_const_column(columns), state.own);
    const VectorView mean = path.column(step);
    std::ranges::transform(rest.values(), mean.begin(), [](double value) { return -value; });
    if (state.earlier.size() > 0) {
      blas::multiply_vector(state.earlier, Transpose::no, design, mean, state.fade, 1);
    }
    if (!loadings.empty() && !design.empty()) {
      blas::multiply_vector(state.gains, Transpose::yes, design, loadings);
      blas::multiply_vector(state.errors, Transpose::no, loadings, mean, state.fade, 1);
    }
  }
}

Matrix shared_coefficients(const Job& job, const Snapshot& state) {
  Matrix shared =
      state.earlier.size() > 0 ? state.earlier : Matrix(state.own.rows(), state.gains.rows());
  dense::multiply(job, state.errors, Transpose::no, state.gains, Transpose::yes, shared, state.fade,
                  state.fade);
  return shared;
}

}  // namespace

Posterior filter_posterior(Job& job, const Problem& problem) {
  const Rows rows(problem);
  const Index origins = std::ssize(problem.origins);
  Posterior result;
  result.errors = Matrix(rows.series, rows.count);
  result.factors = Matrix(rows.series, rows.count);
  result.forecasts = Matrix(rows.series, origins * problem.horizon);
  Vector noise(rows.dummies, 1.0);
  noise.insert(noise.end(), problem.noise.begin(), problem.noise.end());

  // A row costs about rows x columns in one block, and 4 x regressors x columns in short ones.
  const Index block = rows.count <= 4 * rows.shared ? longest_block : short_block;
  BlockFilter filter(job, problem.persistence);
  OwnTerms own(rows.series, rows.terms);
  job.set_total(rows.count);
  Index next_origin = 0;
  const auto row_of = [&](Index origin) {
    return problem.origins[origin] - problem.first + rows.dummies;
  };
  for (Index start = 0; start < rows.count; start += block) {
    const Index size = std::min(block, rows.count - start);
    const bool last = start + size == rows.count;
    Matrix design(rows.shared, size);
    Matrix columns((rows.terms + 1) * rows.series, size);
    job.parallel_chunks(size, short_block, [&](Index first, Index count) {
      for (Index row = first; row < first + count; ++row) {
        rows.fill(start + row, design.column(row), columns.column(row));
      }
    });
    const Vector deviations =
        filter.whiten(design, ConstVectorView(noise).subspan(start, size), columns);
    const bool wanted = !last || problem.keep_mean || next_origin < origins;
    const Matrix gains = wanted ? filter.gains(design) : Matrix();

    Index done = 0;
    const auto advance_to = [&](Index row) {
      const Index count = row - done;
      own.absorb(job, columns.view().column_range(done, count),
                 result.errors.view().column_range(start + done, count),
                 result.factors.view().column_range(start + done, count));
      job.advance(count);
      done = row;
    };
    const auto snapshot = [&](Matrix terms, Index row) -> Snapshot {
      Matrix earlier =
          start > 0 && rows.shared > 0 ? less_own_terms(filter.mean(), terms) : Matrix();
      Matrix errors = less_own_terms(columns.view().column_range(0, row), terms);
      return {std::move(terms), std::move(earlier), std::move(errors),
              gains.view().column_range(0, row),
              std::pow(problem.persistence, static_cast<double>(row))};
    };

    std::vector<Matrix> own_at_origins;
    const Index first_origin = next_origin;
    for (; next_origin < origins && row_of(next_origin) < start + size; ++next_origin) {
      advance_to(row_of(next_origin) - start);
      own_at_origins.push_back(own.coefficients());
    }
    job.parallel_for(std::ssize(own_at_origins), [&](Index index, int /*seat*/) {
      const Index origin = first_origin + index;
      forecast(problem, rows, snapshot(std::move(own_at_origins[index]), row_of(origin) - start),
               problem.origins[origin],
               result.forecasts.view().column_range(origin * problem.horizon, problem.horizon));
    });

    if (last && problem.keep_mean) {
      advance_to(size - 1);
      Snapshot state = snapshot(own.coefficients(), size - 1);
      result.shared = shared_coefficients(job, state);
      result.own = std::move(state.own);
      if (problem.keep_state) {
        filter.absorb(state.gains, columns.view().column_range(0, size - 1));
        result.state_mean = filter.mean();
        result.state_learnt = filter.learnt();
        result.triangles = own.triangles();
      }
    }
    advance_to(size);
    for (Index row = 0; row < size; ++row) {
      for (double& factor : result.factors.column(start + row)) {
        factor *= deviations[row] * deviations[row];
      }
    }
    if (!last) {
      filter.absorb(gains, columns);
    }
  }
  return result;
}

}  // namespace lagwise::minnesota
