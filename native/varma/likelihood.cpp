#include "varma/likelihood.hpp"

#include "core/error.hpp"
#include "varma/woodbury.hpp"

namespace lagwise::varma {

std::optional<double> Likelihood::evaluate(const Process& process, const Sample& sample,
                                           Gradient* gradient) {
  require(sample.length() > 0 && sample.values.rows() == process.series(),
          "The data do not fit the process.");
  if (gradient != nullptr) {
    gradient->reset(process, sample.length());
  }
  const std::optional<double> value = follow_route(process, sample, gradient);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<double> Likelihood::follow_route(const Process& process, const Sample& sample,
                                               Gradient* gradient) {
  taken_ = wanted_;
  if (!whitening_.prepare(process)) {
    return std::nullopt;
  }
  if (wanted_ == Route::conditional) {
    return conditional(sample, gradient);
  }
  if (wanted_ == Route::woodbury) {
    require(gradient == nullptr, "The woodbury route has no gradient.");
    return woodbury_likelihood(process, sample);
  }
  const bool accurate =
      wanted_ != Route::kalman && mauricio_.prepare(whitening_, sample, tolerance_);
  if (wanted_ == Route::automatic) {
    const bool quicker = accurate && (sample.gaps.empty() ||
                                      mauricio_.cost() < Kalman::cost(process, sample.length()));
    taken_ = quicker ? Route::mauricio : Route::kalman;
  }
  if (taken_ == Route::mauricio) {
    return accurate ? mauricio_.evaluate(gradient) : std::nullopt;
  }
  const std::optional<double> value = kalman_.filter(process, sample, gradient != nullptr);
  if (value && gradient != nullptr) {
    kalman_.pull_back(*gradient);
  }
  return value;
}

std::optional<double> Likelihood::conditional(const Sample& sample, Gradient* gradient) {
  const Process& process = whitening_.process();
  const Index count = sample.length() - process.ar_order();
  require(sample.gaps.empty() && count > discarded_,
          "The conditional likelihood needs complete data.");
  // This likelihood may rise all the way to a unit root, so it ends where the exact one still
  // exists.
  Matrix widened = process.ar;
  damp(widened, 1 + 1e-5);
  if (!Lyapunov().prepare(companion(widened, 1))) {
    return std::nullopt;
  }
  white_.reshape(process.series(), count);
  whitening_.apply(sample.values, white_);
  if (gradient != nullptr) {
    whitening_.pull_back(sample.values, white_, *gradient, discarded_);
  }
  const auto series = static_cast<double>(process.series());
  return -(static_cast<double>(count - discarded_) *
               (series * log_two_pi + whitening_.log_determinant()) +
           sum_of_squares(white_.values().subspan(discarded_ * process.series()))) /
         2;
}

void throw_failure(const Process& process, Route route) {
  if (!Whitening().prepare(process)) {
    throw Error("NOT_POSITIVE_DEFINITE",
                "sigma is not positive definite: it gives some combination of the series a "
                "variance of zero or less.");
  }
  if (!Lyapunov().prepare(companion(process.ar, 1))) {
    throw Error("NOT_STATIONARY",
                "The AR part is not stationary: its spectral radius is " +
                    std::to_string(ar_radius(process)) +
                    ", and must be below 1. Difference the series, or shrink the coefficients.");
  }
  if (route == Route::mauricio) {
    throw Error("NOT_INVERTIBLE",
                "The mauricio route is inaccurate for this MA part, whose spectral radius is " +
                    std::to_string(ma_radius(process)) + ". Use the kalman route.");
  }
  throw Error("ILL_CONDITIONED",
              "These parameters give the data a covariance that is singular to rounding error. "
              "Check the scale of sigma and of the coefficients.");
}

}  // namespace lagwise::varma
