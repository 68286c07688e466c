#include "varma/em_moments.hpp"

#include "varma/envelope.hpp"

namespace lagwise::varma {
namespace {

/// An equation's terms stand in slots: x_t, v_t, and then z_t.
class Equations {
 public:
  /// A slot that holds an unknown.
  struct Use {
    Index slot;
    Index unknown;
  };

  Equations(const NoisyModel& model, const Sample& sample, const Matrix& inputs, Index backcast)
      : series_(sample.values.rows()),
        terms_(2 * series_ + model.coefficients.columns(), backcast + sample.length()) {
    const Index lead = model.ma_order;
    const std::vector<Index> cells = number_unknowns(sample, lead, backcast);
    for (Index time = 0; time < terms_.columns(); ++time) {
      starts_.push_back(std::ssize(uses_));
      Index slot = 0;
      const auto put_values = [&](Index when) {
        for (Index index = 0; index < series_; ++index, ++slot) {
          if (when >= 0 && cells[when * series_ + index] >= 0) {
            uses_.push_back({slot, cells[when * series_ + index]});
          } else if (when >= 0) {
            terms_(slot, time) = sample.values(index, when - backcast);
          }
        }
      };
      const auto put_shocks = [&](Index when) {
        for (Index index = 0; index < series_; ++index) {
          uses_.push_back({slot++, shocks_[when + lead] + index});
        }
      };
      put_values(time);
      put_shocks(time);
      for (Index lag = 1; lag <= model.ar_order; ++lag) {
        put_values(time - lag);
      }
      for (Index lag = 1; lag <= model.ma_order; ++lag) {
        put_shocks(time - lag);
      }
      if (time >= backcast) {
        assign(terms_.column(time).subspan(slot), inputs.column(time - backcast));
      }
      std::sort(uses_.begin() + starts_.back(), uses_.end(),
                [](const Use& left, const Use& right) { return left.unknown < right.unknown; });
    }
    starts_.push_back(std::ssize(uses_));
  }

  /// slots x times: zero where unknown.
  [[nodiscard]] Matrix& terms() { return terms_; }
  [[nodiscard]] Index unknowns() const { return unknowns_; }
  /// The first unknown of each shock.
  [[nodiscard]] const std::vector<Index>& shocks() const { return shocks_; }

  /// Calls visit(time, a use, the uses from it on) for each use in each equation.
  template <class Visit>
  void for_each_use(const Visit& visit) const {
    for (Index time = 0; time < terms_.columns(); ++time) {
      for (Index index = starts_[time]; index < starts_[time + 1]; ++index) {
        visit(time, uses_[index], std::span(uses_).subspan(index, starts_[time + 1] - index));
      }
    }
  }

 private:
  /// Numbers the shocks, and returns each cell's number, or -1 if it is observed.
  std::vector<Index> number_unknowns(const Sample& sample, Index lead, Index backcast) {
    std::vector<Index> cells(terms_.columns() * series_, -1);
    std::span<const Cell> gaps = sample.gaps;
    for (Index time = -lead; time < terms_.columns(); ++time) {
      shocks_.push_back(unknowns_);
      unknowns_ += series_;
      for (Index index = 0; time >= 0 && time < backcast && index < series_; ++index) {
        cells[time * series_ + index] = unknowns_++;
      }
      for (; !gaps.empty() && gaps[0].time + backcast == time; gaps = gaps.subspan(1)) {
        cells[time * series_ + gaps[0].series] = unknowns_++;
      }
    }
    return cells;
  }

  Index series_;
  Matrix terms_;
  Index unknowns_ = 0;
  std::vector<Index> shocks_;
  std::vector<Use> uses_;
  std::vector<Index> starts_;
};

using Use = Equations::Use;
using Uses = std::span<const Use>;

/// C' diag(noise)^-1 C, where C times an equation's terms is its noise.
Matrix equation_precision(const NoisyModel& model) {
  const Index series = model.coefficients.rows();
  Matrix weights(series, 2 * series + model.coefficients.columns());
  add_to_diagonal(weights, 1);
  add_to_diagonal(block_at(weights, 1), -1);
  add(weights.view().column_range(2 * series, model.coefficients.columns()), model.coefficients,
      -1);
  for (Index column = 0; column < weights.columns(); ++column) {
    for (Index row = 0; row < series; ++row) {
      weights(row, column) /= std::sqrt(model.noise[row]);
    }
  }
  return product(as_transposed(weights), weights);
}

/// Calls visit(row, column, a shock's first unknown) over the lower triangle of every shock.
template <class Visit>
void for_each_shock_entry(const Equations& equations, Index series, const Visit& visit) {
  for (const Index first : equations.shocks()) {
    for (Index column = 0; column < series; ++column) {
      for (Index row = column; row < series; ++row) {
        visit(row, column, first);
      }
    }
  }
}

}  // namespace

std::optional<ExpectedMoments> expected_moments(const NoisyModel& model, const Sample& sample,
                                                const Matrix& inputs, Index backcast) {
  const Index series = sample.values.rows();
  Matrix shock_precision = model.shock_covariance;
  if (!invert(shock_precision)) {
    return std::nullopt;
  }
  Equations equations(model, sample, inputs, backcast);
  Matrix& terms = equations.terms();
  std::vector<Index> ends(equations.unknowns());
  equations.for_each_use([&](Index /*time*/, const Use& use, Uses rest) {
    ends[use.unknown] = std::max(ends[use.unknown], rest.back().unknown + 1);
  });
  Envelope system;
  system.reset(std::move(ends));

  const Matrix precision = equation_precision(model);
  const Matrix pull = product(precision, terms);
  Vector means(equations.unknowns());
  equations.for_each_use([&](Index time, const Use& use, Uses rest) {
    means[use.unknown] -= pull(use.slot, time);
    for (const Use& other : rest) {
      system(other.unknown, use.unknown) += precision(other.slot, use.slot);
    }
  });
  for_each_shock_entry(equations, series, [&](Index row, Index column, Index first) {
    system(first + row, first + column) += shock_precision(row, column);
  });
  if (!system.factor()) {
    return std::nullopt;
  }
  system.solve_lower(means);
  system.solve_upper(means);
  system.invert();

  // Each covariance goes to one side of the diagonal at double weight, for `symmetrize` to share.
  Matrix second(terms.rows(), terms.rows());
  equations.for_each_use([&](Index time, const Use& use, Uses rest) {
    terms(use.slot, time) = means[use.unknown];
    second(use.slot, use.slot) -= system(use.unknown, use.unknown);
    for (const Use& other : rest) {
      second(other.slot, use.slot) += 2 * system(other.unknown, use.unknown);
    }
  });
  add_product(second, terms, as_transposed(terms));
  symmetrize(second);

  const Index size = model.coefficients.columns();
  ExpectedMoments moments{Matrix(second.view().block(2 * series, 2 * series, size, size)),
                          Matrix(second.view().block(0, 2 * series, series, size)),
                          Matrix(series, series)};
  add(moments.cross, second.view().block(series, 2 * series, series, size), -1);
  const auto count = static_cast<double>(equations.shocks().size());
  for_each_shock_entry(equations, series, [&](Index row, Index column, Index first) {
    moments.shock_covariance(row, column) +=
        (means[first + row] * means[first + column] + system(first + row, first + column)) / count;
  });
  mirror_lower(moments.shock_covariance);
  return moments;
}

}  // namespace lagwise::varma
