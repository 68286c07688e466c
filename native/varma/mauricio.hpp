#pragma once

#include <optional>

#include "varma/envelope.hpp"
#include "varma/responses.hpp"
#include "varma/state_space.hpp"

namespace lagwise::varma {

/// The exact likelihood after Mauricio, "Exact Maximum Likelihood Estimation of Stationary Vector
/// ARMA Models", extended to missing cells.
///
/// The whitened shocks are e + H z, where e takes all unknowns as zero, and z lists them: first
/// the presample's terms u ~ N(0, C C'), then the missing cells. Integrating z out gives
///
///   -2 log L = N log 2 pi + T log|sigma| + log|G| + e'e - b' G^-1 b,
///
/// with D = diag(C, I), G = D' H' H D + diag(I, 0) and b = D' H' e. A column of H is a path of
/// `Responses`, which dies out, so G is banded.
class Mauricio {
 public:
  /// Lays out H. False if the MA part is too far from invertible for this route.
  /// The whitening and the sample must outlive the calls below.
  [[nodiscard]] bool prepare(Whitening& whitening, const Sample& sample, double tolerance);

  /// The time that `evaluate` will spend on G, roughly in nanoseconds.
  [[nodiscard]] double cost() const;

  /// Nothing unless the process is stationary. Adds to `gradient` if one is given.
  std::optional<double> evaluate(Gradient* gradient);

 private:
  /// A column of H: a path that starts at entry `offset` of the shocks, cut at the sample's end.
  struct Unknown {
    Index path;
    Index offset;
    Index length;
  };

  [[nodiscard]] ConstVectorView column(const Unknown& unknown) const {
    return responses_.path(unknown.path).first(unknown.length);
  }
  [[nodiscard]] bool is_tabled(Index index) const {
    return index >= first_tabled_ && index < end_tabled_;
  }
  /// Visits the entries of G, on and below the diagonal of the tabled columns, whose paths meet:
  /// with the row, the column and the place in `products_`.
  template <class Visit>
  void visit_tabled(const Visit& visit);
  void choose_tabled(Index presample);
  void build_normal_equations();
  void scale_presample(Matrix columns, const Operand& root);
  void pull_back(Gradient& gradient);
  void pull_back_paths(Gradient& gradient);

  Whitening* whitening_ = nullptr;
  const Sample* sample_ = nullptr;
  Responses responses_;
  StateSpace presample_;
  std::vector<Unknown> unknowns_;
  std::vector<Index> ends_;
  /// With many gaps the same pairs of paths recur, and these columns of H'H come from a table.
  Index first_tabled_ = 0;
  Index end_tabled_ = 0;
  Matrix products_;
  Matrix white_;     ///< e, and later its expectation given the data.
  Matrix root_;      ///< C
  Matrix coupling_;  ///< The presample's columns of H'H, as far down as they are nonzero.
  Envelope system_;  ///< H'H, then G, its factor, and last the covariance of z given the data.
  Vector solution_;
  Matrix filled_;
};

}  // namespace lagwise::varma
