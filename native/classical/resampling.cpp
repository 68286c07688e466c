#include "classical/resampling.hpp"

#include "core/error.hpp"
#include "core/random.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::classical {

void resample(const Resampling& scheme, Index draw, ConstMatrixView source, MatrixView target) {
  const Index times = source.columns();
  const Index length = scheme.block_length;
  require(
      target.rows() == source.rows() && target.columns() == times && length >= 1 && length <= times,
      "The shapes of a resampling do not agree.");
  Random random(scheme.seed, draw);
  if (scheme.wild) {
    copy(source, target);
    for (Index time = 0; time < times; ++time) {
      scale(target.column(time), random.uniform() < 0.5 ? -1 : 1);
    }
    return;
  }
  // Runs wrap round the end, so every column is equally likely and centred draws have mean zero.
  Index from = 0;
  for (Index time = 0; time < times; ++time, ++from) {
    if (time % length == 0) {
      from = static_cast<Index>(random.uniform() * static_cast<double>(times));
    }
    assign(target.column(time), source.column(from % times));
  }
}

}  // namespace lagwise::classical
