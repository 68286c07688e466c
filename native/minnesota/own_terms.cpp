#include "minnesota/own_terms.hpp"

#include <array>
#include <cmath>

namespace lagwise::minnesota {
namespace {

/// Equations rotated side by side, in vector registers.
constexpr Index lanes = 16;
using Lanes = std::array<double, lanes>;

}  // namespace

OwnTerms::OwnTerms(Index series, Index terms)
    : terms_(terms), triangles_(series, terms * (terms + 1)) {
  for (Index term = 0; term < terms; ++term) {
    std::ranges::fill(triangles_.column(entry(term, term)), 1.0);
  }
}

void OwnTerms::absorb(const Job& job, ConstMatrixView rows, MatrixView errors, MatrixView factors) {
  const Index series = triangles_.rows();
  job.parallel_chunks(series, lanes, [&](Index first, Index count) {
    Matrix triangle(triangles_.view().block(first, 0, count, triangles_.columns()));
    std::vector<Lanes> row(terms_ + 1);
    for (Index time = 0; time < rows.columns(); ++time) {
      for (Index term = 0; term <= terms_; ++term) {
        std::copy_n(&rows(term * series + first, time), count, row[term].begin());
      }
      Lanes cosines{};
      Lanes sines{};
      Lanes shrinkage{};
      shrinkage.fill(1);
      for (Index term = 0; term < terms_; ++term) {
        double* pivots = &triangle(0, entry(term, term));
        for (Index lane = 0; lane < count; ++lane) {
          const double value = row[term][lane];
          const double length = std::sqrt(pivots[lane] * pivots[lane] + value * value);
          cosines[lane] = pivots[lane] / length;
          sines[lane] = value / length;
          shrinkage[lane] *= cosines[lane];
          pivots[lane] = length;
        }
        for (Index later = term + 1; later <= terms_; ++later) {
          double* kept = &triangle(0, entry(term, later));
          for (Index lane = 0; lane < count; ++lane) {
            const double value = row[later][lane];
            row[later][lane] = cosines[lane] * value - sines[lane] * kept[lane];
            kept[lane] = cosines[lane] * kept[lane] + sines[lane] * value;
          }
        }
      }
      for (Index lane = 0; lane < count; ++lane) {
        errors(first + lane, time) = row[terms_][lane];
        factors(first + lane, time) = 1 / (shrinkage[lane] * shrinkage[lane]);
      }
    }
    copy(triangle, triangles_.view().block(first, 0, count, triangles_.columns()));
  });
}

Matrix OwnTerms::coefficients() const {
  Matrix result(triangles_.rows(), terms_);
  for (Index term = terms_ - 1; term >= 0; --term) {
    for (Index series = 0; series < result.rows(); ++series) {
      double rest = triangles_(series, entry(term, terms_));
      for (Index later = term + 1; later < terms_; ++later) {
        rest -= triangles_(series, entry(term, later)) * result(series, later);
      }
      result(series, term) = rest / triangles_(series, entry(term, term));
    }
  }
  return result;
}

}  // namespace lagwise::minnesota
