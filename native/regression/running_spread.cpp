#include "regression/running_spread.hpp"

namespace lagwise {

RunningSpread::RunningSpread(const LagDesign& design, std::vector<Regressor> variables, bool centre)
    : design_(design),
      variables_(std::move(variables)),
      centre_(centre),
      means_(variables_.size()),
      squares_(variables_.size()) {}

ConstVectorView RunningSpread::values(Index variable, Index first, Index end) const {
  const auto& [series, lag] = variables_[variable];
  return design_.series(series).subspan(first - lag, end - first);
}

void RunningSpread::reset(Index first, Index end, Index skip) {
  count_ = end - first - (skip < 0 ? 0 : 1);
  Vector sample;
  for (Index variable = 0; variable < size(); ++variable) {
    const ConstVectorView all = values(variable, first, end);
    sample.assign(all.begin(), all.end());
    if (skip >= 0) {
      sample.erase(sample.begin() + (skip - first));
    }
    double offsets = 0;
    for (const double value : sample) {
      offsets += value - sample[0];
    }
    const double mean = centre_ ? sample[0] + offsets / static_cast<double>(count_) : 0;
    double squares = 0;
    for (const double value : sample) {
      squares += (value - mean) * (value - mean);
    }
    means_[variable] = mean;
    squares_[variable] = squares;
  }
  peak_squares_ = squares_;
}

double RunningSpread::update(Index time, int sign, VectorView deviations) {
  const auto before = static_cast<double>(count_);
  count_ += sign;
  const double mean_step = centre_ ? sign / static_cast<double>(count_) : 0;
  const double weight = centre_ ? before * mean_step : sign;
  for (Index variable = 0; variable < size(); ++variable) {
    const double deviation = values(variable, time, time + 1)[0] - means_[variable];
    deviations[variable] = deviation;
    means_[variable] += mean_step * deviation;
    squares_[variable] += weight * deviation * deviation;
    peak_squares_[variable] = std::max(peak_squares_[variable], squares_[variable]);
  }
  return weight;
}

bool RunningSpread::degraded() const {
  for (Index variable = 0; variable < size(); ++variable) {
    if (squares_[variable] < 1e-2 * peak_squares_[variable]) {
      return true;
    }
  }
  return false;
}

}  // namespace lagwise
