#pragma once

#include <cstdint>

#include "varma/em.hpp"
#include "varma/inference.hpp"
#include "varma/iols.hpp"

namespace lagwise::varma {

enum class Method {
  exact,
  conditional,
  em,
  hannan_rissanen,
  iols,
  dufour_jouini,
  hannan_kavalieris,
  koreisha_pukkila
};

struct Request {
  Method method = Method::exact;
  StopRule rule{1e-8, 1000};
  Index starts = 1;
  std::uint64_t seed = 1;
  /// Shaped like the table, or empty. Entries other than NaN replace those of the first start.
  Matrix start;
  EmOptions em;
  IolsOptions iols;
  /// Follow EM with the quasi-Newton search.
  bool finish = false;
  /// If absent, no standard errors.
  std::optional<Curvature> curvature;
  /// Whether iterated least squares gives its own standard errors.
  bool sandwich = false;
};

struct Estimate {
  Summit summit;
  /// Where each start ended.
  Vector start_values;
  Matrix table;
  Process process;
  /// Exact, whatever the method.
  double log_likelihood = 0;
  double ar_radius = 0;
  double ma_radius = 0;
  bool nearly_cancels = false;
  std::optional<Uncertainty> uncertainty;
};

/// Searches from each start, across threads, and describes the best result.
/// Throws NOT_STATIONARY if the restrictions leave no stationary start.
Estimate estimate(Job& job, const Problem& problem, const Request& request);

}  // namespace lagwise::varma
