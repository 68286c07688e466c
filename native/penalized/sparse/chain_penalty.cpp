#include "penalized/sparse/chain_penalty.hpp"

namespace lagwise::penalized {

bool ChainPenalty::covers(const std::string& name) {
  return name == "lasso" || name == "hlag-element" || name == "elastic-net" ||
         name == "lag-weighted" || name == "mcp" || name == "scad";
}

ChainPenalty::ChainPenalty(const PenaltySpec& spec, const LagShape& shape)
    : chain_of_(shape.size()),
      column_weights_(shape.size()),
      autoregressors_(shape.autoregressors()),
      latent_(spec.latent),
      ridge_(spec.ridge),
      exog_weight_(spec.exog_weight),
      gamma_(spec.concavity) {
  const bool elastic = spec.name == "elastic-net";
  elastic_ = elastic ? 1 - spec.alpha : 0;
  if (spec.name == "mcp" || spec.name == "scad") {
    concavity_ = spec.name == "mcp" ? Concavity::minimax : Concavity::clipped;
  }
  const auto add_block = [&](Index start, Index series, Index lags, Index first_lag,
                             double weight) {
    const bool linked = spec.name == "hlag-element";
    for (Index index = 0; index < series * (linked ? std::min<Index>(lags, 1) : lags); ++index) {
      // Lag zero is weighted as lag one is.
      const auto lag = static_cast<double>(std::max<Index>(first_lag + index / series, 1));
      const double taper = spec.name == "lag-weighted" ? std::pow(lag, spec.alpha) : 1;
      add_chain(
          {start + index, series, linked ? lags : 1, weight * taper * (elastic ? spec.alpha : 1)});
    }
  };
  add_block(0, shape.series, shape.lags, 1, spec.ar_weight);
  add_block(autoregressors_, shape.inputs, shape.input_lags, shape.first_input_lag, exog_weight_);
}

void ChainPenalty::add_chain(Chain chain) {
  for (Index index = 0; index < chain.length; ++index) {
    chain_of_[chain.first + index * chain.stride] = std::ssize(chains_);
    column_weights_[chain.first + index * chain.stride] = static_cast<float>(chain.weight);
  }
  chains_.push_back(chain);
}

double ChainPenalty::relief(double size, double lambda) const {
  if (!(size < gamma_ * lambda)) {
    return 0;
  }
  const double remaining = gamma_ - size / lambda;
  return concavity_ == Concavity::minimax ? remaining / gamma_
                                          : std::min(1.0, remaining / (gamma_ - 1));
}

double ChainPenalty::vanishing_level(ConstVectorView cross) const {
  double level = 0;
  for (const Chain& chain : chains_) {
    const auto gradient = [&](Index index) { return cross[chain.first + index * chain.stride]; };
    const auto vanishes = [&](double trial) {
      return entering(chain.length, gradient, trial * chain.weight) == 0;
    };
    if (chain.weight > 0 && !vanishes(level)) {
      level = chain::least_vanishing(level, std::abs(gradient(0)) + tiny, vanishes);
    }
  }
  return level;
}

}  // namespace lagwise::penalized
