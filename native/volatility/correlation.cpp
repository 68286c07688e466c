#include <numeric>

#include "core/vector_ops.hpp"
#include "volatility/likelihood.hpp"

namespace lagwise::volatility {
namespace {

/// The parameters' positions.
constexpr Index reaction = 0;
constexpr Index persistence = 1;
constexpr Index freedom = 2;
constexpr Index first_target = 3;

/// The state, and its derivatives in the parameters.
struct State {
  Vector value;
  Vector by_reaction;
  Vector by_persistence;
  double by_target = 1;
};

/// One row's term from the state, and its derivative in the state.
class Link {
 public:
  Link(Index size, double df)
      : slope(size * (size + 1) / 2),
        size_(size),
        law_(size, df),
        margin_(1, df),
        density_(size),
        row_(size),
        factor_(slope.size()),
        sines_(slope.size()),
        cosines_(slope.size()) {}

  /// The state is a covariance Q, whose correlations are those of `row`.
  Spherical::Terms rescaled(ConstVectorView state, ConstVectorView row, bool differentiate) {
    double log_scale = 0;
    for (Index first = 0, at = 0; first < size_; ++first) {
      for (Index second = 0; second <= first; ++second) {
        density_.matrix(first, second) = state[at++];
      }
      row_[first] = row[first] * std::sqrt(state[at - 1]);
      log_scale += 0.5 * std::log(state[at - 1]);
    }
    Spherical::Terms terms = density_.evaluate(row_, law_, differentiate);
    terms.value -= log_scale;
    for (Index first = 0, at = 0; differentiate && first < size_; ++first, ++at) {
      for (Index second = 0; second < first; ++second) {
        slope[at++] = 2 * density_.matrix(second, first);
      }
      slope[at] = density_.matrix(first, first) +
                  0.5 * (density_.solved[first] * row_[first] - 1) / state[at];
    }
    return terms;
  }

  /// The correlations' factor is L_ij = cos(angle_ij) prod_{l<j} sin(angle_il), with angle_ii = 0.
  Spherical::Terms angular(ConstVectorView state, ConstVectorView row) {
    double log_root = 0;
    Spherical::Terms margins{0, 0, 0};
    for (Index first = 0, at = 0; first < size_; ++first, ++at) {
      double product = 1;
      double rest = row[first];
      for (Index second = 0; second < first; ++second, ++at) {
        sines_[at] = std::sin(state[at]);
        cosines_[at] = std::cos(state[at]);
        factor_[at] = product * cosines_[at];
        product *= sines_[at];
        rest -= factor_[at] * row_[second];
      }
      factor_[at] = product;
      row_[first] = rest / product;
      log_root += std::log(product);
      const Spherical::Terms own = margin_.at(row[first] * row[first]);
      margins = {margins.value + own.value, 0, margins.df_slope + own.df_slope};
    }
    const Spherical::Terms terms = law_.at(sum_of_squares(row_));
    // With z = L^-1 row and u = L'^-1 z, the derivative in L is diag(1 / L_ii) - weight u z'.
    Vector& solved = density_.solved;
    assign(solved, row_);
    for (Index first = size_ - 1, at = std::ssize(slope) - 1; first >= 0; --first) {
      solved[first] /= factor_[at];
      const double pull = -terms.weight * solved[first];
      double product = factor_[at];
      double later = 1 + pull * row_[first] * factor_[at];
      slope[at--] = 0;
      for (Index second = first - 1; second >= 0; --second, --at) {
        slope[at] = later * cosines_[at] / sines_[at] - pull * row_[second] * product;
        later += pull * row_[second] * factor_[at];
        product /= sines_[at];
        solved[second] -= factor_[at] * solved[first];
      }
    }
    return {terms.value + log_root - margins.value, 0, terms.df_slope - margins.df_slope};
  }

  Vector slope;

 private:
  Index size_;
  Spherical law_;
  Spherical margin_;
  RowDensity density_;
  Vector row_;
  Vector factor_;
  Vector sines_;
  Vector cosines_;
};

class Correlation final : public Likelihood {
 public:
  Correlation(const Job& job, const Matrix& data, const CorrelationModel& model)
      : job_(job), data_(data), model_(model) {}

  [[nodiscard]] std::vector<Domain> domains() const override {
    std::vector found{Domain::share, Domain::remainder,
                      model_.estimates_df ? Domain::degrees_of_freedom : Domain::held};
    for (Index first = 0; model_.angles && first < data_.rows(); ++first) {
      found.insert(found.end(), first, model_.estimates_target ? Domain::real : Domain::held);
      found.push_back(Domain::held);
    }
    return found;
  }

  /// The recursion is cheap beside the factorisations, so a serial pass finds where each stretch
  /// of rows starts, and threads then take the stretches. No path is stored.
  double evaluate(ConstVectorView point, VectorView gradient, VectorView terms) override {
    const ConstVectorView target =
        model_.angles ? point.subspan(first_target) : ConstVectorView(model_.target);
    const Index rows = data_.columns() - model_.first;
    const Index stretch = data_.rows() < 10 ? rows : (rows + 31) / 32;
    const Vector zero(target.size());
    std::vector<State> starts{{{target.begin(), target.end()}, zero, zero}};
    for (Index done = stretch; done < rows; done += stretch) {
      job_.checkpoint();
      starts.push_back(starts.back());
      for (Index row = done - stretch; row < done; ++row) {
        advance(starts.back(), point, target, model_.first + row);
      }
    }
    Matrix parts(std::ssize(point), std::ssize(starts));
    job_.parallel_chunks(rows, stretch, [&](Index first, Index count) {
      State& state = starts[first / stretch];
      const VectorView part = parts.column(first / stretch);
      Link link(data_.rows(), point[freedom]);
      for (Index time = model_.first + first; time < model_.first + first + count; ++time) {
        job_.checkpoint();
        advance(state, point, target, time);
        const Spherical::Terms found =
            model_.angles ? link.angular(state.value, data_.column(time))
                          : link.rescaled(state.value, data_.column(time), !gradient.empty());
        terms[time] = found.value;
        part[reaction] += dot(link.slope, state.by_reaction);
        part[persistence] += dot(link.slope, state.by_persistence);
        part[freedom] += found.df_slope;
        add_scaled(part.subspan(first_target), state.by_target, link.slope);
      }
    });
    for (Index part = 0; part < parts.columns(); ++part) {
      add_scaled(gradient, 1, parts.column(part));
    }
    return std::accumulate(terms.begin(), terms.end(), 0.0);
  }

 private:
  void advance(State& state, ConstVectorView point, ConstVectorView target, Index time) const {
    const double taken = point[reaction];
    const double kept = point[persistence];
    const bool outer = model_.drivers.size() == 0;
    for (Index first = 0, start = 0; first < data_.rows(); start += ++first) {
      const double* source = outer ? data_.column(time - 1).data()
                                   : &model_.drivers.view()(start, time - model_.first);
      const double factor = outer ? source[first] : 1;
#pragma omp simd
      for (Index second = 0; second <= first; ++second) {
        const Index at = start + second;
        const double news = factor * source[second] - target[at];
        const double old = state.value[at] - target[at];
        state.by_reaction[at] = news + kept * state.by_reaction[at];
        state.by_persistence[at] = old + kept * state.by_persistence[at];
        state.value[at] = target[at] + kept * old + taken * news;
      }
    }
    state.by_target = 1 - kept - taken + kept * state.by_target;
  }

  const Job& job_;
  const Matrix& data_;
  const CorrelationModel& model_;
};

}  // namespace

std::unique_ptr<Likelihood> correlation_likelihood(const Job& job, const Matrix& data,
                                                   const CorrelationModel& model) {
  const Index entries = data.rows() * (data.rows() + 1) / 2;
  const Matrix& drivers = model.drivers;
  require(std::ssize(model.target) == entries && model.first > 0 && model.first < data.columns() &&
              (drivers.size() == 0 ||
               (drivers.rows() == entries && drivers.columns() == data.columns() - model.first)),
          "The correlation model does not fit the data.");
  return std::make_unique<Correlation>(job, data, model);
}

}  // namespace lagwise::volatility
