#include "penalized/sparse/packed_problem.hpp"

namespace lagwise::penalized {

void PackedProblem::load(const Problem& problem, const Screen& screen, Index equation, double level,
                         WorkingSet& set, const SparseRow& row) {
  const WindowMoments& moments = problem.moments;
  const ConstVectorView norms = moments.norms();
  singles = 0;
  Index total = 0;
  for (const Index id : set.chains()) {
    singles += set.member(id).depth == 1 ? 1 : 0;
    total += set.member(id).depth;
  }
  columns.resize(total);
  coefficients.resize(total);
  blocks.clear();
  double fit_size = norms[moments.regressor_count() + equation];
  double largest_norm = 0;
  const double* known = row.values.data();
  Index next_single = 0;
  Index next_longer = singles;
  for (const Index id : set.chains()) {
    const ChainPenalty::Chain& chain = penalty->chains()[id];
    const WorkingSet::Member& member = set.member(id);
    Index& position = member.depth == 1 ? next_single : next_longer;
    blocks.push_back({position, member.depth, level * chain.weight * member.relief});
    for (Index index = 0; index < member.depth; ++index, ++position) {
      columns[position] = chain.first + index * chain.stride;
      coefficients[position] = index < member.nonzero ? *known++ : 0;
      fit_size += norms[columns[position]] * std::abs(coefficients[position]);
      largest_norm = std::max(largest_norm, norms[columns[position]]);
    }
  }

  const Index padded = (size() + 7) / 8 * 8;
  gram.reshape(padded, size());
  const double tolerated = problem.stop.tolerance * level + std::numeric_limits<double>::min();
  if (moments.has_gram() && Screen::rounding * largest_norm * fit_size < tolerated / 8) {
    screen.gather(columns, gram);
  } else {
    for (Index column = 0; column < size(); ++column) {
      std::fill_n(&gram(padded - 8, column), 8, 0);
    }
    moments.gather(problem.job, columns, gram);
  }
  coefficients.resize(padded, 0);
  gradient.assign(padded, 0);
  strictness.assign(padded, 0);
  for (Index index = 0; index < size(); ++index) {
    const Index column = columns[index];
    gram(index, index) += penalty->ridge(column, level, problem.level_per_lambda());
    gradient[index] = moments.cross()(column, equation);
    strictness[index] = 1 / (tolerated + gradient_rounding * norms[column] * fit_size);
  }
  thread_local std::vector<Index> support;
  find_nonzero(coefficients, support);
  simd::dispatch([&, chosen = std::span<const Index>(support)] {
    subtract_columns(gradient, gram, chosen, coefficients);
  });
}

void PackedProblem::store(WorkingSet& set, SparseRow& row) const {
  row.columns.clear();
  row.values.clear();
  for (std::size_t index = 0; index < blocks.size(); ++index) {
    const Index first = blocks[index].offset;
    Index end = first + blocks[index].length;
    while (end > first && coefficients[end - 1] == 0) {
      --end;
    }
    set.member(set.chains()[index]).nonzero = end - first;
    for (Index position = first; position < end; ++position) {
      row.columns.push_back(columns[position]);
      row.values.push_back(coefficients[position]);
    }
  }
}

}  // namespace lagwise::penalized
