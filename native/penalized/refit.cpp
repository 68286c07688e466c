#include "penalized/refit.hpp"

#include "core/dense.hpp"

namespace lagwise::penalized {
namespace {

using blas::Transpose;

constexpr int most_gls_passes = 500;
constexpr double gls_tolerance = 1e-9;

/// A variable is determined by others if they leave less of its sum of squares than this.
constexpr double least_share = 1e-11;

/// Cholesky's factor; false if a variable is all but a combination of earlier ones.
bool factor_if_regular(const Job& job, Matrix& matrix) {
  Vector diagonal(matrix.rows());
  for (Index index = 0; index < matrix.rows(); ++index) {
    diagonal[index] = matrix(index, index);
  }
  bool regular = dense::cholesky(job, matrix);
  for (Index index = 0; regular && index < matrix.rows(); ++index) {
    regular = matrix(index, index) * matrix(index, index) > least_share * diagonal[index];
  }
  return regular;
}

bool relax(const Job& job, const WindowMoments& moments, Index equation, SparseRow& row) {
  const Index size = std::ssize(row.columns);
  if (size == 0 || size >= moments.rows()) {
    return size == 0;
  }
  Matrix gram(size, size);
  moments.gather(job, row.columns, gram);
  if (!factor_if_regular(job, gram)) {
    return false;
  }
  for (Index index = 0; index < size; ++index) {
    row.values[index] = moments.cross()(row.columns[index], equation);
  }
  blas::solve_cholesky(gram, as_column(row.values));
  return true;
}

/// Free coefficient (i, c) meets (j, d) in W[i, j] G[c, d], and has (Z'Y W)[c, i] on the right.
/// Returns the largest change in a fit, as a share of its response; negative if singular.
double generalise(const Job& job, const WindowMoments& moments, ConstMatrixView precision,
                  std::vector<SparseRow>& rows) {
  std::vector<Index> columns;
  std::vector<Index> equations;
  for (Index equation = 0; equation < std::ssize(rows); ++equation) {
    columns.insert(columns.end(), rows[equation].columns.begin(), rows[equation].columns.end());
    equations.resize(columns.size(), equation);
  }
  const Index size = std::ssize(columns);
  if (size == 0) {
    return 0;
  }
  Matrix normal(size, size);
  Vector solution(size);
  moments.gather(job, columns, normal);
  job.parallel_chunks(size, 64, [&](Index first, Index count) {
    for (Index column = first; column < first + count; ++column) {
      for (Index row = column; row < size; ++row) {
        normal(row, column) *= precision(equations[row], equations[column]);
      }
      for (Index other = 0; other < precision.rows(); ++other) {
        solution[column] +=
            moments.cross()(columns[column], other) * precision(other, equations[column]);
      }
    }
  });
  if (!dense::cholesky(job, normal)) {
    return -1;
  }
  blas::solve_cholesky(normal, as_column(solution));
  double change = 0;
  Index position = 0;
  for (SparseRow& row : rows) {
    for (double& value : row.values) {
      change = std::max(
          change, std::abs(solution[position] - value) * moments.norms()[columns[position]] *
                      moments.inverse_norms()[moments.regressor_count() + equations[position]]);
      value = solution[position++];
    }
  }
  return change;
}

bool estimate_precision(const Job& job, const WindowMoments& moments,
                        const std::vector<SparseRow>& rows, Matrix& precision) {
  std::vector<Row> views(rows.size());
  std::transform(rows.begin(), rows.end(), views.begin(),
                 [](const SparseRow& row) { return row.view(); });
  precision.reshape(std::ssize(rows), std::ssize(rows));
  dense::gram(job, residuals(job, moments, views), Transpose::yes, precision);
  // An exact fit leaves rounding error, which would be weighted above all the other equations.
  const ConstVectorView norms = moments.norms().subspan(moments.regressor_count());
  for (Index equation = 0; equation < precision.rows(); ++equation) {
    if (!(precision(equation, equation) > least_share * norms[equation] * norms[equation])) {
      return false;
    }
  }
  Matrix factor = precision;
  return factor_if_regular(job, factor) && dense::invert_positive_definite(job, precision);
}

bool run_gls(const Job& job, const WindowMoments& moments, const RefitSpec& spec,
             std::vector<SparseRow>& rows) {
  Matrix precision = spec.precision;
  if (spec.method == "gls") {
    const ConstVectorView scales = moments.scales().subspan(moments.regressor_count());
    require(precision.rows() == std::ssize(rows) && precision.columns() == precision.rows(),
            "GLS needs a precision matrix.");
    for (Index column = 0; column < precision.columns(); ++column) {
      scale_each(precision.column(column), scales[column], scales);
    }
    return generalise(job, moments, precision, rows) >= 0;
  }
  require(spec.method == "feasible-gls" || spec.method == "iterated-gls", "The refit is unknown.");
  std::vector<SparseRow> trial = rows;
  for (int pass = 0; pass < most_gls_passes && estimate_precision(job, moments, trial, precision);
       ++pass) {
    const double change = generalise(job, moments, precision, trial);
    if (change < 0) {
      break;
    }
    if (spec.method == "feasible-gls" || change <= gls_tolerance) {
      rows = trial;
      return true;
    }
  }
  return false;
}

}  // namespace

Refitted refit(const Job& job, const WindowMoments& moments, const RefitSpec& spec,
               std::span<const Row> rows) {
  const Index equations = std::ssize(rows);
  Refitted result{std::vector<SparseRow>(equations)};
  std::atomic<Index> skipped = 0;
  job.parallel_for(equations, [&](Index equation, int /*seat*/) {
    SparseRow& row = result.rows[equation];
    rows[equation].for_each([&](Index column, double value) {
      row.columns.push_back(column);
      row.values.push_back(value);
    });
    skipped += relax(job, moments, equation, row) ? 0 : 1;
  });
  const bool solved =
      spec.method == "relaxed" || (skipped == 0 && run_gls(job, moments, spec, result.rows));
  result.skipped = solved ? skipped.load() : equations;
  for (Index equation = 0; equation < equations; ++equation) {
    double* blended = result.rows[equation].values.data();
    rows[equation].for_each([&](Index /*column*/, double value) {
      *blended = spec.fraction * *blended + (1 - spec.fraction) * value;
      ++blended;
    });
  }
  return result;
}

Matrix residuals(const Job& job, const WindowMoments& moments, std::span<const Row> rows) {
  Matrix errors(moments.responses());
  job.parallel_chunks(std::ssize(rows), 32, [&](Index first, Index count) {
    Index width = 0;
    for (const Row& row : rows.subspan(first, count)) {
      width = row.columns.empty() ? std::max(width, std::ssize(row.values)) : width;
    }
    Matrix leading(width, count);
    for (Index index = 0; index < count; ++index) {
      const Row& row = rows[first + index];
      if (row.columns.empty()) {
        std::copy(row.values.begin(), row.values.end(), leading.column(index).begin());
        continue;
      }
      simd::dispatch([&] {
        row.for_each([&](Index column, double value) {
          add_scaled(errors.column(first + index), -value, moments.data().column(column));
        });
      });
    }
    if (width > 0) {
      dense::multiply(job, moments.data().column_range(0, width), Transpose::no, leading,
                      Transpose::no, errors.view().column_range(first, count), -1, 1);
    }
  });
  return errors;
}

}  // namespace lagwise::penalized
