#include "penalized/packed_problem.hpp"

namespace lagwise::penalized {

void PackedProblem::load(const Problem& problem, const Allowance& allowance,
                         ConstVectorView all_coefficients, ConstVectorView all_gradient) {
  const Index padded = (size() + 7) / 8 * 8;
  gram.reshape(padded, size());
  for (Index column = 0; column < size(); ++column) {
    std::fill_n(&gram(padded - 8, column), 8, 0);
  }
  problem.moments.gather(problem.job, set.columns, gram);
  for (Vector* vector : {&coefficients, &gradient, &strictness}) {
    vector->assign(padded, 0);
  }
  for (Index index = 0; index < size(); ++index) {
    const Index column = set.columns[index];
    coefficients[index] = all_coefficients[column];
    gradient[index] = all_gradient[column];
    strictness[index] = 1 / allowance.at(column);
  }
}

}  // namespace lagwise::penalized
