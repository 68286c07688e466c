#include "varma/information.hpp"

#include "core/dense.hpp"
#include "core/least_squares.hpp"

namespace lagwise::varma {
namespace {

constexpr Index largest_small_order = 2100;
constexpr Index most_terms = 2000;
// Bounds the steps along a factor that cancels. One row's information on a lag is about one.
constexpr double ridge = 1e-3;

/// The Cholesky factor, after adding as much more than `amount` to the diagonal as it takes.
Matrix ridged_root(const Job& job, const Matrix& matrix, double amount) {
  for (int attempt = 0; attempt < 8; ++attempt, amount *= 100) {
    Matrix root = matrix;
    add_to_diagonal(root, amount);
    if (dense::cholesky(job, root)) {
      return root;
    }
  }
  return identity(matrix.rows());
}

Matrix ridged_inverse(const Job& job, const Matrix& matrix, double amount) {
  Matrix root = ridged_root(job, matrix, amount);
  blas::invert_cholesky(root);
  return root;
}

struct Entry {
  Index row;
  Index column;
  double value;
};

/// J matrix J' for a sparse J of `rows` rows, a column at a time.
Matrix sparse_congruence(const std::vector<Entry>& jacobian, Index rows, const Matrix& matrix) {
  std::vector<std::vector<Entry>> by_row(rows);
  for (const Entry& entry : jacobian) {
    by_row[entry.row].push_back(entry);
  }
  Matrix result(rows, rows);
  Vector half;
  for (Index column = 0; column < rows; ++column) {
    if (by_row[column].empty()) {
      continue;
    }
    half.assign(matrix.rows(), 0);
    for (const Entry& entry : by_row[column]) {
      add_scaled(half, entry.value, matrix.column(entry.column));
    }
    for (const Entry& entry : jacobian) {
      result(entry.row, column) += entry.value * half[entry.column];
    }
  }
  return result;
}

/// The derivatives of the entries of [A B], one to a column, in the free parameters.
std::vector<Entry> lag_jacobian(const ParameterMap& map, const Matrix& table,
                                const Process& process) {
  std::vector<Entry> jacobian;
  Gradient unit;
  unit.reset(process, 0);
  Matrix by_table(table.rows(), table.columns());
  Vector by_point(map.size());
  Index column = 0;
  for (Matrix* part : {&unit.ar, &unit.ma}) {
    for (double& entry : part->values()) {
      entry = 1;
      by_table.fill(0);
      map.pull_back_lags(table, process, unit, by_table);
      map.gather(by_table, by_point);
      for (Index row = 0; row < map.size(); ++row) {
        if (by_point[row] != 0) {
          jacobian.push_back({row, column, by_point[row]});
        }
      }
      entry = 0;
      ++column;
    }
  }
  return jacobian;
}

/// Adds entry(left, right) over every pair of the links that `chosen` accepts.
template <class Chosen, class Value>
void add_through_links(const ParameterMap& map, const Chosen& chosen, const Value& entry,
                       Matrix& result) {
  std::vector<Link> links;
  std::copy_if(map.links().begin(), map.links().end(), std::back_inserter(links), chosen);
  for (const Link& right : links) {
    for (const Link& left : links) {
      result(left.parameter, right.parameter) += left.weight * right.weight * entry(left, right);
    }
  }
}

}  // namespace

Information::Information(const Problem& problem, ConstVectorView point, double largest_radius)
    : problem_(problem),
      rows_(static_cast<double>(problem.data.observed()) /
            static_cast<double>(problem.data.values.rows())),
      table_(problem.map.table(point)),
      process_(problem.map.process(table_)),
      damped_(process_),
      precision_(ridged_inverse(Job(), process_.sigma, 1e-14)) {
  const Index series = process_.series();
  const Index ar_size = process_.ar.columns();
  const Index ma_size = process_.ma.columns();
  if (const double radius = ma_radius(process_); radius > largest_radius) {
    damp(damped_.ma, largest_radius / radius);
  }

  reset(transition_, ar_size + ma_size, ar_size + ma_size);
  Matrix loading(ar_size + ma_size, series);
  if (ar_size > 0) {
    copy(companion(process_.ar, 1), transition_);
    copy(process_.ma, transition_.view().block(0, ar_size, series, ma_size));
    add_to_diagonal(loading, 1);
  }
  if (ma_size > 0) {
    add_to_diagonal(transition_.view().block(ar_size + series, ar_size, ma_size - series, ma_size),
                    1);
    add_to_diagonal(loading.view().block(ar_size, 0, series, series), 1);
  }
  moments_ = product(product(loading, process_.sigma), as_transposed(loading));
  Lyapunov lyapunov;
  if (lyapunov.prepare(transition_)) {
    lyapunov.solve(moments_);
  }

  inverse_companion_ = ma_size > 0 ? companion(damped_.ma, -1) : Matrix(series, series);
  Matrix gramian(inverse_companion_.rows(), inverse_companion_.rows());
  copy(precision_, gramian);
  if (lyapunov.prepare(inverse_companion_)) {
    lyapunov.solve_adjoint(gramian);
  }
  weights_ = Matrix(gramian.view().block(0, 0, series, gramian.rows()));
}

bool Information::is_small(const ParameterMap& map) {
  const Layout& layout = map.layout();
  const Index seasonal = (layout.seasonal_ar.count + layout.seasonal_ma.count) * layout.period;
  // The rough preconditioner knows nothing of A_0, so a model that has one goes further.
  const Index largest = (map.has_lag_zero() ? 2 : 1) * largest_small_order;
  return layout.series() * (layout.ar.count + layout.ma.count + seasonal) <= largest &&
         map.size() <= 2 * largest_small_order;
}

Matrix Information::lag_information() const {
  // The sum of Kronecker products is one matrix product of the flattened terms, rearranged.
  const Index series = process_.series();
  const Index size = moments_.rows();
  Vector moment_terms;
  Vector weight_terms;
  Matrix moment = moments_;
  Matrix weight = weights_;
  scale(weight.values(), 0.5);
  const double negligible = 1e-8 * max_magnitude(moment.values()) * max_magnitude(weight.values());
  Index terms = 0;
  while (terms < most_terms &&
         max_magnitude(moment.values()) * max_magnitude(weight.values()) > negligible) {
    moment_terms.insert(moment_terms.end(), moment.data(), moment.data() + moment.size());
    weight_terms.insert(weight_terms.end(), weight.data(), weight.data() + series * series);
    moment = product(transition_, moment);
    weight = product(weight, inverse_companion_, terms++ == 0 ? 2 : 1);
  }
  const Matrix flat = product(ConstMatrixView(weight_terms.data(), series * series, terms),
                              as_transposed({moment_terms.data(), size * size, terms}), rows_);
  Matrix result(series * size, series * size);
  for (Index pair = 0; pair < size * size; ++pair) {
    const ConstMatrixView block(flat.column(pair).data(), series, series);
    const Index top = pair % size * series;
    const Index left = pair / size * series;
    add(result.view().block(top, left, series, series), block);
    add(result.view().block(left, top, series, series), as_transposed(block));
  }
  return result;
}

/// Where a coefficient of the levels or the inputs stands among them all; else -1.
Index Information::regression_position(const Link& link) const {
  const Layout& layout = problem_.map.layout();
  if (layout.levels.holds(link.column)) {
    return (link.column - layout.levels.first) * layout.series() + link.row;
  }
  return layout.inputs.holds(link.column)
             ? (layout.levels.count + link.column - layout.inputs.first) * layout.series() +
                   link.row
             : -1;
}

/// The Gram matrix of the whitened regressors, each entering one equation.
Matrix Information::regression_information() const {
  const Index series = process_.series();
  const Index levels = problem_.levels.rows();
  const Index length = problem_.data.length();
  const Index used = std::max<Index>(length - process_.ar_order(), 1);
  Matrix white(series * used, series * (levels + problem_.inputs.rows()));
  Whitening whitening;
  if (!whitening.prepare(damped_)) {
    return identity(white.columns());
  }
  Matrix values;
  for (Index index = 0; index < white.columns(); ++index) {
    const Index regressor = index / series;
    reset(values, series, length);
    for (Index time = 0; time < length; ++time) {
      values(index % series, time) = regressor < levels ? problem_.levels(regressor, time)
                                                        : problem_.inputs(regressor - levels, time);
    }
    const MatrixView target(white.column(index).data(), series, used);
    if (regressor < levels) {
      whitening.apply(values, target);
    } else {
      whitening.apply_ma(values, target);
    }
  }
  Matrix result = product(as_transposed(white), white, rows_ / static_cast<double>(used));
  // Near a unit root, most of what is known about the mean comes from the first row.
  if (process_.ar_order() > 0) {
    const Matrix first =
        ridged_inverse(Job(), Matrix(moments_.view().block(0, 0, series, series)), 0);
    for (Index pair = 0; pair < levels * levels; ++pair) {
      add(result.view().block(pair % levels * series, pair / levels * series, series, series),
          first, problem_.levels(pair % levels, 0) * problem_.levels(pair / levels, 0));
    }
  }
  return result;
}

Matrix Information::matrix() const {
  const ParameterMap& map = problem_.map;
  Matrix result =
      sparse_congruence(lag_jacobian(map, table_, process_), map.size(), lag_information());

  const Matrix regression = regression_information();
  add_through_links(
      map, [&](const Link& link) { return regression_position(link) >= 0; },
      [&](const Link& left, const Link& right) {
        return regression(regression_position(left), regression_position(right));
      },
      result);

  // For sigma = U D U': 1/2 on each log d_j, and d_j sigma^-1 within column j of U.
  const Term covariance = map.layout().covariance;
  add_through_links(
      map, [&](const Link& link) { return covariance.holds(link.column); },
      [&](const Link& left, const Link& right) {
        const Index column = left.column - covariance.first;
        if (left.column != right.column || (left.row == column) != (right.row == column)) {
          return 0.0;
        }
        return rows_ * (left.row == column ? 0.5
                                           : std::exp(table_(column, left.column)) *
                                                 precision_(left.row, right.row));
      },
      result);
  return result;
}

void Information::factor(const Job& job) {
  if (is_small(problem_.map)) {
    Matrix information = matrix();
    const ParameterMap& map = problem_.map;
    for (Index index = 0; index < map.size(); ++index) {
      const Index column = map.links()[index].column;
      const bool lag = map.layout().is_ar(column) || map.layout().is_ma(column);
      information(index, index) += lag ? ridge * rows_ : 0;
    }
    root_ = ridged_root(job, information, 1e-10 * rows_);
    return;
  }
  const Index series = process_.series();
  inverse_moments_ = ridged_inverse(job, moments_, ridge);
  inverse_weight_ = ridged_inverse(job, Matrix(weights_.view().column_range(0, series)), 0);
  inverse_regression_ = ridged_inverse(job, regression_information(), 1e-10 * rows_);
}

void Information::precondition(VectorView direction) const {
  if (root_.rows() > 0) {
    blas::solve_cholesky(root_, as_column(direction));
    return;
  }
  Matrix table = problem_.map.scatter(direction);
  precondition_table(table);
  problem_.map.gather(table, direction);
}

void Information::precondition_table(Matrix& table) const {
  const Layout& layout = problem_.map.layout();
  const Index series = layout.series();
  const Term lags{0, layout.ma.end()};
  if (lags.count == moments_.rows()) {
    copy(product(product(inverse_weight_, lags.of(table)), inverse_moments_), lags.of(table));
  }

  Matrix slopes(series, layout.levels.count + layout.inputs.count);
  const Term levels{0, layout.levels.count};
  const Term inputs{levels.end(), layout.inputs.count};
  copy(layout.levels.of(table), levels.of(slopes));
  copy(layout.inputs.of(table), inputs.of(slopes));
  assign(slopes.values(), product(inverse_regression_, as_column(slopes.values()), rows_).values());
  copy(levels.of(slopes), layout.levels.of(table));
  copy(inputs.of(slopes), layout.inputs.of(table));

  // With dU = U E, the entries of E are independent, each with information d_j / d_i.
  const MatrixView covariance = layout.covariance.of(table);
  const ConstMatrixView logs = layout.covariance.of(table_);
  const Matrix unit = problem_.map.impact(table_);
  Matrix turned = product(as_transposed(unit), covariance);
  for (Index column = 0; column < series; ++column) {
    for (Index row = 0; row < series; ++row) {
      turned(row, column) *= row > column ? std::exp(logs(row, row) - logs(column, column)) : 0;
    }
  }
  turned = product(unit, turned);
  for (Index index = 0; index < series; ++index) {
    turned(index, index) = 2 * covariance(index, index);
  }
  copy(turned, covariance);
  scale(table.values(), 1 / rows_);
}

bool Information::nearly_cancels(double share) const {
  if (process_.ar_order() == 0 || process_.ma_order() == 0) {
    return false;
  }
  // Shrinking the AR block by `share` leaves the matrix definite unless a squared canonical
  // correlation between the AR scores and the others exceeds 1 - share.
  const ParameterMap& map = problem_.map;
  const bool small = is_small(map);
  if (!small && map.has_lag_zero()) {
    return false;
  }
  Matrix shrunk = small ? matrix() : moments_;
  const auto is_ar = [&](Index index) {
    return small ? map.layout().is_ar(map.links()[index].column) : index < process_.ar.columns();
  };
  for (Index column = 0; column < shrunk.columns(); ++column) {
    shrunk(column, column) *= 1 + 1e-9;
    for (Index row = column; is_ar(column) && row < shrunk.rows(); ++row) {
      shrunk(row, column) *= is_ar(row) ? 1 - share : 1;
    }
  }
  return !blas::cholesky(shrunk);
}

}  // namespace lagwise::varma
