#include "varma/envelope.hpp"

#include <cmath>

#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::varma {

void Envelope::reset(std::vector<Index> ends) {
  ends_ = std::move(ends);
  starts_.resize(ends_.size());
  Index total = 0;
  for (Index index = 0; index < size(); ++index) {
    ends_[index] = std::max({ends_[index], index + 1, index > 0 ? ends_[index - 1] : 0});
    starts_[index] = total;
    total += ends_[index] - index;
  }
  require_memory(static_cast<double>(total));
  values_.assign(total, 0);
}

bool Envelope::factor() {
  return simd::dispatch([&] {
    for (Index index = 0; index < size(); ++index) {
      const VectorView pivot = column(index);
      if (!(pivot[0] > 0) || !std::isfinite(pivot[0])) {
        return false;
      }
      scale(pivot, 1 / std::sqrt(pivot[0]));
      for (Index offset = 1; offset < std::ssize(pivot); ++offset) {
        const ConstVectorView rest = pivot.subspan(offset);
        add_scaled(column(index + offset).first(rest.size()), -rest[0], rest);
      }
    }
    return true;
  });
}

double Envelope::log_determinant() const {
  double sum = 0;
  for (const Index start : starts_) {
    sum += 2 * std::log(values_[start]);
  }
  return sum;
}

void Envelope::solve_lower(VectorView values) const {
  for (Index index = 0; index < size(); ++index) {
    const ConstVectorView entries = column(index);
    values[index] /= entries[0];
    add_scaled(values.subspan(index + 1, entries.size() - 1), -values[index], entries.subspan(1));
  }
}

void Envelope::solve_upper(VectorView values) const {
  for (Index index = size() - 1; index >= 0; --index) {
    const ConstVectorView entries = column(index);
    values[index] -= dot(entries.subspan(1), values.subspan(index + 1));
    values[index] /= entries[0];
  }
}

void Envelope::invert() {
  // With J the rows below j: Z[J,j] = -Z[J,J] l and Z[j,j] = 1/L[j,j]^2 - Z[J,j]' l,
  // where l = L[J,j] / L[j,j].
  Vector ratios;
  for (Index index = size() - 1; index >= 0; --index) {
    const double pivot = column(index)[0];
    const VectorView below = column(index).subspan(1);
    ratios.assign(below.begin(), below.end());
    simd::dispatch([&] {
      scale(ratios, 1 / pivot);
      std::fill(below.begin(), below.end(), 0.0);
      for (Index offset = 0; offset < std::ssize(below); ++offset) {
        const ConstVectorView known = column(index + 1 + offset);
        add_scaled(below.subspan(offset), -ratios[offset], known);
        below[offset] -= dot(ConstVectorView(ratios).subspan(offset + 1), known.subspan(1));
      }
      column(index)[0] = 1 / (pivot * pivot) - dot(below, ratios);
    });
  }
}

}  // namespace lagwise::varma
