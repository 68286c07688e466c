#include "penalized/dense/segment_penalty.hpp"

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::penalized {

SegmentPenalty::SegmentPenalty(const PenaltySpec& spec, const LagShape& shape)
    : lasso_weights_(shape.size()), latent_(spec.latent) {
  if (spec.name == "hlag-component" || spec.name == "hlag-own-other") {
    add_hierarchies(spec, shape);
  } else if (spec.name == "endogenous-first") {
    add_endogenous_first(spec, shape);
  } else {
    add_groups(spec, shape);
  }
  chain_starts_.push_back(segment_count());
}

Index SegmentPenalty::add_segment(double weight, bool starts_chain) {
  if (starts_chain) {
    chain_starts_.push_back(segment_count());
  }
  weights_.push_back(weight);
  return segment_count() - 1;
}

/// One chain through the autoregressive lags, and one through the exogenous lags.
void SegmentPenalty::add_hierarchies(const PenaltySpec& spec, const LagShape& shape) {
  const auto series = static_cast<double>(shape.series);
  const bool own_first = spec.name == "hlag-own-other";
  for (Index lag = 0; lag < shape.lags; ++lag) {
    const Index own = own_first ? add_segment(1, lag == 0) : -1;
    const double nested_weight = own_first ? spec.other_weight : 1;
    const Index segment =
        add_segment(latent_ ? series - (own_first ? 1 : 0) : nested_weight, lag == 0 && !own_first);
    runs_.push_back({lag * shape.series, shape.series, segment, own});
  }
  const double exog_size = spec.exog_weight * spec.exog_weight * static_cast<double>(shape.inputs);
  for (Index lag = 0; shape.inputs > 0 && lag < shape.input_lags; ++lag) {
    const Index segment = add_segment(latent_ ? exog_size : spec.exog_weight, lag == 0);
    runs_.push_back({shape.autoregressors() + lag * shape.inputs, shape.inputs, segment, -1});
  }
  if (!latent_) {
    slope_scale_ = std::min(1.0, (own_first ? 1 + spec.other_weight : 1) / std::sqrt(series));
  }
}

/// A chain for each lag: its autoregressive coefficients, then its exogenous ones.
void SegmentPenalty::add_endogenous_first(const PenaltySpec& spec, const LagShape& shape) {
  const Index input_lags = shape.inputs > 0 ? shape.input_lags : 0;
  require(input_lags <= shape.lags && !latent_, "An exogenous lag has no endogenous one.");
  for (Index lag = 0; lag < shape.lags; ++lag) {
    runs_.push_back({lag * shape.series, shape.series, add_segment(1, true), -1});
    if (lag < input_lags) {
      runs_.push_back({shape.autoregressors() + lag * shape.inputs, shape.inputs,
                       add_segment(spec.exog_weight, false), -1});
    }
  }
  slope_scale_ = 1 / std::sqrt(static_cast<double>(shape.series));
}

/// Groups across equations, each weighted by the root of its size.
void SegmentPenalty::add_groups(const PenaltySpec& spec, const LagShape& shape) {
  const bool sparse = spec.name == "sparse-lag-group" || spec.name == "sparse-own-other";
  const bool split = spec.name == "own-other-group" || spec.name == "sparse-own-other";
  require((sparse || split || spec.name == "lag-group") && !latent_, "The penalty is unknown.");
  joint_ = true;
  const double lasso = sparse ? spec.alpha : 0;
  has_lasso_ = lasso > 0;
  const auto series = static_cast<double>(shape.series);
  const auto add_group = [&](double size, double weight) {
    return add_segment(weight * (1 - lasso) * std::sqrt(size), true);
  };
  for (Index lag = 0; lag < shape.lags; ++lag) {
    const Index own = split ? add_group(series, 1) : -1;
    const Index segment = add_group(series * (split ? series - 1 : series), 1);
    runs_.push_back({lag * shape.series, shape.series, segment, own});
  }
  std::fill(lasso_weights_.begin(), lasso_weights_.end(), lasso);
  for (Index column = shape.autoregressors(); column < shape.size(); ++column) {
    runs_.push_back({column, 1, add_group(series, spec.exog_weight), -1});
    lasso_weights_[column] *= spec.exog_weight;
  }
}

void SegmentPenalty::measure(Index equation, VectorView values, VectorView squares) const {
  simd::dispatch([&] {
    for (const Run& run : runs_) {
      if (run.own_segment >= 0) {
        double& own = values[run.first + equation];
        squares[run.own_segment] = own * own;
        own = 0;
      }
      squares[run.segment] = sum_of_squares(values.subspan(run.first, run.length));
    }
  });
}

void SegmentPenalty::find_odds(ConstVectorView squares, double threshold, VectorView odds) const {
  for (std::size_t index = 0; index + 1 < chain_starts_.size(); ++index) {
    const auto part = [&](auto values) {
      return values.subspan(chain_starts_[index], chain_starts_[index + 1] - chain_starts_[index]);
    };
    (latent_ ? chain::latent_odds : chain::nested_odds)(
        part(squares), part(ConstVectorView(weights_)), threshold, part(odds));
  }
}

double SegmentPenalty::vanishing_level(const Job& job, ConstMatrixView cross, Index first,
                                       Index count) const {
  Vector values(cross.rows());
  Vector part(segment_count());
  Vector squares(segment_count());
  Vector odds(segment_count());
  const auto sum_squares = [&](double level) {
    std::fill(squares.begin(), squares.end(), 0);
    for (Index equation = first; equation < first + count; ++equation) {
      job.checkpoint();
      for (Index column = 0; column < cross.rows(); ++column) {
        values[column] = soft_threshold(cross(column, equation), level * lasso_weights_[column]);
      }
      measure(equation, values, part);
      add_scaled(squares, 1, part);
    }
  };
  sum_squares(0);
  const double largest = std::sqrt(max_magnitude(squares));
  return largest == 0 ? 0 : chain::least_vanishing(0, largest, [&](double level) {
    if (has_lasso_) {
      sum_squares(level);
    }
    find_odds(squares, level, odds);
    return *std::min_element(odds.begin(), odds.end()) == chain::vanished;
  });
}

Vector SegmentPenalty::vanishing_levels(const Job& job, ConstMatrixView cross) const {
  Vector levels(cross.columns(), joint_ ? vanishing_level(job, cross, 0, cross.columns()) : 0);
  job.parallel_for(joint_ ? 0 : cross.columns(), [&](Index equation, int /*seat*/) {
    levels[equation] = vanishing_level(job, cross, equation, 1);
  });
  return levels;
}

}  // namespace lagwise::penalized
