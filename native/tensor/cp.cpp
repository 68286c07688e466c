#include "tensor/cp.hpp"

#include "core/vector_ops.hpp"

namespace lagwise::tensor {
namespace {

/// Refits one component to what the others leave, and returns the most that a loading moved.
double refit(const Contraction& tensor, Cp& components, Component& component) {
  double moved = 0;
  for (Index mode = 0; mode < std::ssize(component.loadings); ++mode) {
    Vector target = tensor(component.loadings, mode);
    for (const Component& other : components) {
      if (&other != &component) {
        add_scaled(target, -other.weight * overlap(other.loadings, component.loadings, mode),
                   other.loadings[mode]);
      }
    }
    Vector change = component.loadings[mode];
    component.weight = normalize_into(target, component.loadings[mode]);
    add_scaled(change, -1, component.loadings[mode]);
    moved = std::max(moved, max_magnitude(change));
  }
  return moved;
}

}  // namespace

Vector outer(Loadings loadings) {
  Vector result{1};
  for (const Vector& loading : loadings) {
    Vector next(result.size() * loading.size());
    for (std::size_t index = 0; index < loading.size(); ++index) {
      add_scaled(VectorView(next).subspan(index * result.size(), result.size()), loading[index],
                 result);
    }
    result = std::move(next);
  }
  return result;
}

double overlap(Loadings first, Loadings second, Index skipped) {
  double total = 1;
  for (Index mode = 0; mode < std::ssize(first); ++mode) {
    total *= mode == skipped ? 1 : dot(first[mode], second[mode]);
  }
  return total;
}

Matrix contract(ConstMatrixView tensors, Loadings loadings, Index mode) {
  const Vector before = outer(loadings.first(mode));
  const Vector after = outer(loadings.subspan(mode + 1));
  const Index size = std::ssize(loadings[mode]);
  const Index slab = size * std::ssize(after);
  require(tensors.rows() == std::ssize(before) * slab && tensors.stride() == tensors.rows(),
          "The loadings must fit the tensors.");
  const double* source = tensors.data();
  Vector reduced;
  if (mode > 0) {
    reduced.resize(slab * tensors.columns());
    blas::multiply_vector({source, std::ssize(before), std::ssize(reduced)}, Transpose::yes, before,
                          reduced);
    source = reduced.data();
  }
  Matrix result(size, tensors.columns());
  for (Index column = 0; column < result.columns(); ++column) {
    for (const double weight : after) {
      if (weight != 0) {
        add_scaled(result.column(column), weight, {source, static_cast<std::size_t>(size)});
      }
      source += size;
    }
  }
  return result;
}

double normalize_into(ConstVectorView values, Vector& unit) {
  const double norm = std::sqrt(sum_of_squares(values));
  if (norm > 0) {
    unit.assign(values.begin(), values.end());
    scale(unit, 1 / norm);
  }
  return norm;
}

Component random_component(const Shape& shape, Random& random) {
  Component component;
  for (const Index size : shape) {
    Vector draws(size);
    for (double& draw : draws) {
      draw = random.normal();
    }
    normalize_into(draws, component.loadings.emplace_back());
  }
  return component;
}

Cp cp_als(const Job& job, const Shape& shape, const Contraction& tensor, Index rank, Random& random,
          double tolerance, Index max_sweeps) {
  constexpr int trials = 4;
  constexpr int trial_sweeps = 8;
  Cp components;
  while (std::ssize(components) < rank) {
    Component best;
    for (int trial = 0; trial < trials; ++trial) {
      Component candidate = random_component(shape, random);
      for (int sweep = 0; sweep < trial_sweeps; ++sweep) {
        job.checkpoint();
        refit(tensor, components, candidate);
      }
      if (trial == 0 || candidate.weight > best.weight) {
        best = candidate;
      }
    }
    components.push_back(best);
  }
  double moved = 1;
  for (Index sweep = 0; sweep < max_sweeps && moved > tolerance; ++sweep) {
    job.checkpoint();
    moved = 0;
    for (Component& component : components) {
      moved = std::max(moved, refit(tensor, components, component));
    }
  }
  return components;
}

}  // namespace lagwise::tensor
