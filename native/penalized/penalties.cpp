#include "penalized/penalties.hpp"

#include <cmath>

#include "core/error.hpp"

namespace lagwise::penalized {

std::unique_ptr<Penalty> make_penalty(const PenaltySpec& spec, LagShape shape) {
  require(shape.series >= 1 && shape.lags >= 1, "A penalty needs a series and a lag.");
  if (spec.name == "lasso") {
    return make_lasso();
  }
  if (spec.name == "hlag-element") {
    return make_element_hierarchy(shape);
  }
  if (spec.name == "hlag-component") {
    return make_component_hierarchy(shape);
  }
  require(spec.name == "hlag-own-other", "The penalty is unknown.");
  require(std::isfinite(spec.other_weight) && spec.other_weight >= 0,
          "otherWeight must be finite and not negative.");
  return make_own_other_hierarchy(shape, spec.other_weight);
}

}  // namespace lagwise::penalized
