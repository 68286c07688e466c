#pragma once

#include <functional>

#include "core/job.hpp"
#include "core/random.hpp"
#include "tensor/tensor.hpp"

/// Sums of rank-one tensors.
namespace lagwise::tensor {

using Loadings = std::span<const Vector>;

/// A weight times the outer product of one unit vector per mode.
struct Component {
  double weight = 0;
  std::vector<Vector> loadings;
};

using Cp = std::vector<Component>;

/// The outer product's entries, the first index running fastest.
Vector outer(Loadings loadings);

/// The inner product of two outer products, leaving out mode `skipped` if that is one of theirs.
double overlap(Loadings first, Loadings second, Index skipped = -1);

/// Contracts each column of `tensors` with every loading but that of `mode`, giving a column each.
Matrix contract(ConstMatrixView tensors, Loadings loadings, Index mode);

/// Writes the direction of `values` to `unit` and returns their norm. Zero leaves `unit` alone.
double normalize_into(ConstVectorView values, Vector& unit);

Component random_component(const Shape& shape, Random& random);

/// A tensor known only through its contraction with every loading but that of `mode`.
using Contraction = std::function<Vector(Loadings loadings, Index mode)>;

/// Fits `rank` components by alternating least squares, adding them one at a time. Stops once a
/// sweep moves no loading by more than `tolerance`.
Cp cp_als(const Job& job, const Shape& shape, const Contraction& tensor, Index rank, Random& random,
          double tolerance, Index max_sweeps);

}  // namespace lagwise::tensor
