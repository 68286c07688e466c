#include "classical/response_bands.hpp"

#include <limits>

#include "core/blas.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::classical {
namespace {

using blas::Transpose;

/// Shocks are taken in groups whose responses, over all draws, are about this many numbers.
constexpr Index group_budget = Index{1} << 24;

struct ShockGroup {
  Index first;
  Index count;
};

/// Fills `paths`, k x (step, shock), with one draw's measure; for shares, before normalising.
void trace_responses(const ProcessDraws& draws, Index draw, ShockGroup group,
                     ResponseMeasure measure, Matrix& paths) {
  const Index size = draws.series;
  const auto blocks = [&](const Matrix& all) {
    return ConstMatrixView(all.column(draw).data(), all.rows() / size, size);
  };
  const ConstMatrixView ar = blocks(draws.ar);
  const ConstMatrixView ma = blocks(draws.ma);
  const auto at = [&](Index step) {
    return paths.view().column_range(step * group.count, group.count);
  };
  const auto add = [&](ConstMatrixView terms, Index lag, Index from, Index to) {
    blas::multiply(terms.block((lag - 1) * size, 0, size, size), Transpose::yes, at(from),
                   Transpose::no, at(to), 1, 1);
  };
  paths.fill(0);
  copy(ConstMatrixView(draws.impacts.column(draw).data() + group.first * size, size, group.count),
       at(0));
  for (Index step = 1; step < paths.columns() / group.count; ++step) {
    if (step * size <= ma.rows()) {
      add(ma, step, 0, step);
    }
    for (Index lag = 1; lag <= std::min(step, ar.rows() / size); ++lag) {
      add(ar, lag, step - lag, step);
    }
  }
  if (measure == ResponseMeasure::response) {
    return;
  }
  const VectorView values = paths.values();
  const Index stride = size * group.count;
  for (Index index = 0; index < paths.size(); ++index) {
    const double value = values[index];
    values[index] = (measure == ResponseMeasure::cumulative ? value : value * value) +
                    (index < stride ? 0 : values[index - stride]);
  }
}

/// The forecast error variances, (step, series) x draws.
Matrix total_variances(const Job& job, const ProcessDraws& draws, Index steps) {
  const Index size = draws.series;
  const Index shocks = draws.impacts.rows() / size;
  Matrix totals(steps * size, draws.impacts.columns());
  job.parallel_for(totals.columns(), [&](Index draw, int /*seat*/) {
    Matrix paths(size, steps * shocks);
    trace_responses(draws, draw, {0, shocks}, ResponseMeasure::variance_share, paths);
    for (Index column = 0; column < paths.columns(); ++column) {
      add_scaled(totals.column(draw).subspan(column / shocks * size, size), 1,
                 paths.column(column));
    }
  });
  return totals;
}

/// Reorders `values`. NaN if an explosive draw has overflowed.
double quantile(VectorView values, double probability) {
  if (!all_finite(values)) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  // Bands lie in the tails, where sorting the few extreme values beats a general selection.
  const double position =
      std::min(probability, 1 - probability) * static_cast<double>(values.size() - 1);
  const Index outer = static_cast<Index>(position);
  const Index inner = std::min(outer + 1, std::ssize(values) - 1);
  const auto sorted_end = values.begin() + inner + 1;
  if (probability < 0.5) {
    std::partial_sort(values.begin(), sorted_end, values.end());
  } else {
    std::partial_sort(values.begin(), sorted_end, values.end(), std::greater<>());
  }
  return values[outer] + (position - std::floor(position)) * (values[inner] - values[outer]);
}

}  // namespace

Matrix response_quantiles(Job& job, const ProcessDraws& draws, Index steps, ResponseMeasure measure,
                          ConstVectorView probabilities) {
  const Index size = draws.series;
  const Index count = draws.impacts.columns();
  require(size > 0 && count > 0 && steps > 0 && draws.ar.columns() == count &&
              draws.ma.columns() == count && draws.ar.rows() % (size * size) == 0 &&
              draws.ma.rows() % (size * size) == 0,
          "The shapes of a process's draws do not agree.");
  for (const double probability : probabilities) {
    require(probability >= 0 && probability <= 1, "A probability lies outside [0, 1].");
  }
  const Index shocks = draws.impacts.rows() / size;
  const bool shares = measure == ResponseMeasure::variance_share;
  Matrix result(steps * shocks * size, std::ssize(probabilities));
  const Matrix totals = shares ? total_variances(job, draws, steps) : Matrix();
  const Index group_size = std::max<Index>(1, group_budget / (count * steps * size));
  Matrix samples;
  job.set_total(shocks * count);
  for (Index first = 0; first < shocks; first += group_size) {
    const ShockGroup group{first, std::min(group_size, shocks - first)};
    const Index stride = group.count * size;
    samples.reshape(count, steps * stride);
    job.parallel_chunks(count, 16, [&](Index first_draw, Index chunk) {
      Matrix paths(size, steps * group.count);
      for (Index draw = first_draw; draw < first_draw + chunk; ++draw) {
        job.checkpoint();
        trace_responses(draws, draw, group, measure, paths);
        for (Index cell = 0; cell < paths.size(); ++cell) {
          const double total = shares ? totals(cell / stride * size + cell % size, draw) : 1;
          samples(draw, cell) = total > 0 ? paths.data()[cell] / total : 0;
        }
        job.advance(group.count);
      }
    });
    job.parallel_for(steps, [&](Index step, int /*seat*/) {
      for (Index cell = 0; cell < stride; ++cell) {
        for (Index index = 0; index < result.columns(); ++index) {
          result((step * shocks + first) * size + cell, index) =
              quantile(samples.column(step * stride + cell), probabilities[index]);
        }
      }
    });
  }
  return result;
}

}  // namespace lagwise::classical
