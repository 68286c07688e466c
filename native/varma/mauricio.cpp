#include "varma/mauricio.hpp"

#include "core/simd.hpp"

namespace lagwise::varma {
namespace {

/// How many times quicker a product of paths is in a table than on its own.
constexpr double table_speed = 2;

/// The first `count` columns of a symmetric matrix, down to row `rows`.
Matrix leading_columns(const Envelope& matrix, Index rows, Index count) {
  Matrix result(rows, count);
  for (Index column = 0; column < count; ++column) {
    for (Index row = 0; row < rows; ++row) {
      result(row, column) = matrix.symmetric(row, column);
    }
  }
  return result;
}

/// Overwrites the head of a vector with factor * head.
void transform_head(const Operand& factor, Vector& values) {
  const MatrixView head(values.data(), factor.rows(), 1);
  copy(product(factor, head), head);
}

/// A multiple of `values`, to be added to a vector's entries from `begin` up to `end`.
struct Overlap {
  Index begin;
  Index end;
  const double* values;
  double weight;

  [[nodiscard]] const double* at(Index entry) const { return values + (entry - begin); }
  void add(Index from, Index to, VectorView target) const {
    if (from < to) {
      add_scaled(target.subspan(from, to - from), weight, {at(from), at(to)});
    }
  }
};

/// Neighbours cover nearly the same entries, so four of them share a pass over those.
void add_overlaps(std::span<const Overlap> overlaps, VectorView target) {
  while (!overlaps.empty()) {
    const std::span<const Overlap> group =
        overlaps.first(std::min<std::size_t>(4, overlaps.size()));
    overlaps = overlaps.subspan(group.size());
    Index begin = 0;
    Index end = std::ssize(target);
    for (const Overlap& overlap : group) {
      begin = std::max(begin, overlap.begin);
      end = std::min(end, overlap.end);
    }
    const bool shared = group.size() == 4 && begin < end;
    for (const Overlap& overlap : group) {
      overlap.add(overlap.begin, shared ? begin : overlap.end, target);
      overlap.add(shared ? end : overlap.end, overlap.end, target);
    }
    if (shared) {
      const std::array values{group[0].at(begin), group[1].at(begin), group[2].at(begin),
                              group[3].at(begin)};
      const std::array weights{group[0].weight, group[1].weight, group[2].weight, group[3].weight};
      double* const sums = &target[begin];
#pragma omp simd
      for (Index entry = 0; entry < end - begin; ++entry) {
        sums[entry] += weights[0] * values[0][entry] + weights[1] * values[1][entry] +
                       weights[2] * values[2][entry] + weights[3] * values[3][entry];
      }
    }
  }
}

}  // namespace

bool Mauricio::prepare(Whitening& whitening, const Sample& sample, double tolerance) {
  whitening_ = &whitening;
  sample_ = &sample;
  if (!responses_.compute(whitening, !sample.gaps.empty(), sample.length(), tolerance)) {
    return false;
  }
  const Process& process = whitening.process();
  const Index series = process.series();
  const auto add_unknown = [&](Index path, Index time) {
    const Index start = std::min(time, sample.length());
    const Index steps = std::min(responses_.steps(), sample.length() - start);
    unknowns_.push_back({path, start * series, steps * series});
  };
  unknowns_.clear();
  const Index presample = series * std::max({process.ar_order(), process.ma_order(), Index{1}});
  for (Index index = 0; index < presample; ++index) {
    add_unknown(index % series, index / series);
  }
  for (const Cell& gap : sample.gaps) {
    add_unknown(series + gap.series, gap.time);
  }

  // C mixes the presample's columns, so they all reach as far as the last of them.
  const Index count = std::ssize(unknowns_);
  ends_.resize(count);
  for (Index index = 0, end = presample; index < count; ++index) {
    const Unknown& unknown = unknowns_[std::max(index, presample - 1)];
    while (end < count && unknowns_[end].offset < unknown.offset + unknown.length) {
      ++end;
    }
    ends_[index] = end;
  }
  choose_tabled(presample);
  return true;
}

void Mauricio::choose_tabled(Index presample) {
  // The table holds whole paths, so it cannot serve those that the sample's end cuts.
  const Index series = sample_->values.rows();
  const Index whole = responses_.steps() * series;
  first_tabled_ = end_tabled_ = presample;
  Index pairs = 0;
  for (; end_tabled_ < std::ssize(unknowns_) && unknowns_[end_tabled_].length == whole;
       ++end_tabled_) {
    pairs += ends_[end_tabled_] - end_tabled_;
  }
  if (static_cast<double>(pairs) * table_speed < static_cast<double>(whole * series)) {
    end_tabled_ = presample;
  }
}

template <class Visit>
void Mauricio::visit_tabled(const Visit& visit) {
  const Index series = products_.rows();
  for (Index first = first_tabled_; first < end_tabled_; ++first) {
    const Unknown& early = unknowns_[first];
    for (Index second = first; second < system_.end(first); ++second) {
      const Unknown& late = unknowns_[second];
      if (const Index shift = late.offset - early.offset; shift < early.length) {
        visit(second, first, products_(early.path - series, shift + late.path - series));
      }
    }
  }
}

double Mauricio::cost() const {
  double total = 0;
  if (is_tabled(first_tabled_)) {
    const auto length = static_cast<double>(unknowns_[first_tabled_].length);
    total = static_cast<double>(sample_->values.rows()) * length * length / (16 * table_speed);
  }
  for (Index index = 0; index < std::ssize(ends_); ++index) {
    const auto width = static_cast<double>(ends_[index] - index);
    const double product =
        is_tabled(index) ? 4 : 12 + static_cast<double>(unknowns_[index].length) / 16;
    total += width * (product + width / 8);
  }
  return total;
}

void Mauricio::build_normal_equations() {
  system_.reset(ends_);
  solution_.resize(unknowns_.size());
  simd::dispatch([&] {
    for (Index first = 0; first < system_.size(); ++first) {
      solution_[first] =
          long_dot(column(unknowns_[first]), white_.values().subspan(unknowns_[first].offset));
      for (Index second = first; second < system_.end(first) && !is_tabled(first); ++second) {
        const bool ordered = unknowns_[first].offset <= unknowns_[second].offset;
        const Unknown& early = unknowns_[ordered ? first : second];
        const Unknown& late = unknowns_[ordered ? second : first];
        const Index shift = late.offset - early.offset;
        if (shift < early.length) {
          system_(second, first) = long_dot(column(early).subspan(shift), column(late));
        }
      }
    }
  });
  if (is_tabled(first_tabled_)) {
    responses_.correlate(products_);
    visit_tabled([&](Index row, Index column, double value) { system_(row, column) = value; });
  }
}

/// Replaces the system's presample columns X with those of diag(root, I)' X diag(root, I).
void Mauricio::scale_presample(Matrix columns, const Operand& root) {
  const Index size = root.rows();
  columns = product(columns, root);
  const MatrixView corner = columns.view().block(0, 0, size, size);
  copy(product(as_transposed(corner), root), corner);
  for (Index index = 0; index < size; ++index) {
    assign(system_.column(index), columns.column(index).subspan(index));
  }
}

std::optional<double> Mauricio::evaluate(Gradient* gradient) {
  if (!presample_.prepare(whitening_->process(), StateSpace::Form::presample)) {
    return std::nullopt;
  }
  // The covariance is singular whenever [A_g B_g] lacks full rank, as in most restricted models.
  root_ = pivoted_root(presample_.covariance(), 1e-17);
  white_.reshape(sample_->values.rows(), sample_->length());
  whitening_->apply(sample_->values, white_);

  build_normal_equations();
  coupling_ = leading_columns(system_, system_.end(0), root_.rows());
  scale_presample(coupling_, root_);
  for (Index index = 0; index < root_.rows(); ++index) {
    system_(index, index) += 1;
  }
  if (!system_.factor()) {
    return std::nullopt;
  }
  transform_head(as_transposed(root_), solution_);
  system_.solve_lower(solution_);
  const double deviance =
      static_cast<double>(sample_->observed()) * log_two_pi +
      static_cast<double>(sample_->length()) * whitening_->log_determinant() +
      system_.log_determinant() - sum_of_squares(solution_) +
      simd::dispatch([&] { return long_dot(white_.values(), white_.values()); });
  if (gradient != nullptr) {
    pull_back(*gradient);
  }
  return -deviance / 2;
}

void Mauricio::pull_back(Gradient& gradient) {
  // Given the data, z has mean -D G^-1 b and covariance U = D G^-1 D'.
  const Index size = root_.rows();
  system_.solve_upper(solution_);
  transform_head(root_, solution_);
  system_.invert();
  scale_presample(leading_columns(system_, coupling_.rows(), size), as_transposed(root_));
  simd::dispatch([&] {
    for (Index index = 0; index < system_.size(); ++index) {
      const Unknown& unknown = unknowns_[index];
      add_scaled(white_.values().subspan(unknown.offset, unknown.length), -solution_[index],
                 column(unknown));
    }
  });
  const std::vector<Cell>& gaps = sample_->gaps;
  if (!gaps.empty()) {
    filled_ = sample_->values;
    for (Index index = 0; index < std::ssize(gaps); ++index) {
      filled_(gaps[index].series, gaps[index].time) = -solution_[size + index];
    }
  }
  const ConstMatrixView multipliers =
      whitening_->pull_back(gaps.empty() ? sample_->values : filled_, white_, gradient);
  pull_back_paths(gradient);

  // dP = (m m' - N_uu + N_u. U N_.u) / 2, for N = H'H and m the first multipliers, stacked.
  Matrix stacked(size, 1);
  const Index times = std::min(size / gradient.series(), multipliers.columns());
  copy(multipliers.column_range(0, times), {stacked.data(), gradient.series(), times});
  const Matrix uncertainty = leading_columns(system_, coupling_.rows(), coupling_.rows());
  StateSpace::Adjoint adjoint = presample_.zero_adjoint();
  add_product(adjoint.covariance, stacked, as_transposed(stacked), 0.5);
  add(adjoint.covariance, coupling_.view().block(0, 0, size, size), -0.5);
  add_product(adjoint.covariance, as_transposed(coupling_), product(uncertainty, coupling_), 0.5);
  presample_.pull_back(whitening_->process(), std::move(adjoint), gradient);
}

/// dH = -H U, each column added to the path that it was copied from.
void Mauricio::pull_back_paths(Gradient& gradient) {
  Matrix& adjoint = responses_.zero_adjoint();
  if (is_tabled(first_tabled_)) {
    products_.fill(0);
    visit_tabled([&](Index row, Index column, double& derivative) {
      derivative -= system_(row, column) / (row == column ? 2 : 1);
    });
    responses_.pull_back_products(products_);
  }
  std::vector<Overlap> overlaps;
  for (Index index = 0, first = 0; index < system_.size(); ++index) {
    const Unknown& target = unknowns_[index];
    while (system_.end(first) <= index) {
      ++first;
    }
    overlaps.clear();
    for (Index other = first; other < system_.end(index); ++other) {
      if (is_tabled(std::min(index, other))) {
        continue;
      }
      const Unknown& source = unknowns_[other];
      const Index shift = source.offset - target.offset;
      const Index begin = std::max<Index>(shift, 0);
      const Index end = std::min(target.length, shift + source.length);
      if (begin < end) {
        overlaps.push_back(
            {begin, end, &column(source)[begin - shift], -system_.symmetric(other, index)});
      }
    }
    simd::dispatch([&] { add_overlaps(overlaps, adjoint.column(target.path)); });
  }
  responses_.pull_back(*whitening_, gradient);
}

}  // namespace lagwise::varma
