#pragma once

#include <optional>

#include "varma/parameter_map.hpp"

/// Keeping a model's roots inside the unit circle.
namespace lagwise::varma {

/// The log of trace X, where X = C X C' + I and C is `companion(lags, sign)` over `radius`. It is
/// smooth in the lags, and grows without bound as a root nears `radius`; beyond, there is nothing.
/// Adds `weight` times its derivative to `gradient` if one is given.
std::optional<double> persistence(const Matrix& lags, double sign, double radius, Matrix* gradient,
                                  double weight);

/// Draws the AR and the MA roots in to `radius`, as far as the free parameters allow.
Vector repair(const ParameterMap& map, Vector point, double radius);

}  // namespace lagwise::varma
