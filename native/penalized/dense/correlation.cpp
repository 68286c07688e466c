#include "penalized/dense/correlation.hpp"

namespace lagwise::penalized {

void Correlation::update(const Job& job, WindowMoments& moments) {
  const Index size = moments.regressor_count();
  const double* inverse_norms = moments.inverse_norms().data();
  through_data_ = !moments.has_gram() || 5 * moments.rows() < 2 * size;
  if (!through_data_) {
    last_.assign(job, size, size, [=, gram = moments.gram()](Index row, Index column) {
      return gram(row, column) * inverse_norms[row] * inverse_norms[column];
    });
    return;
  }
  moments.load_data(job);
  const auto unit = [=, data = moments.data()](Index time, Index column) {
    return data(time, column) * inverse_norms[column];
  };
  first_.assign(job, moments.rows(), size, unit);
  last_.assign(job, size, moments.rows(),
               [=](Index column, Index time) { return unit(time, column); });
}

void Correlation::multiply(const Job& job, std::span<const Operand> operands) const {
  if (!through_data_) {
    return last_.multiply(job, operands);
  }
  thread_local Floats fits;
  thread_local std::vector<Operand> stage;
  const Index rows = first_.rows();
  fits.resize(padded_floats(rows) * operands.size());
  stage.clear();
  for (const Operand& operand : operands) {
    stage.push_back(
        {operand.vector, &fits[padded_floats(rows) * stage.size()], rows, operand.depth});
  }
  first_.multiply(job, stage);
  for (std::size_t index = 0; index < stage.size(); ++index) {
    stage[index] = {stage[index].result, operands[index].result, operands[index].rows, rows};
  }
  last_.multiply(job, stage);
}

}  // namespace lagwise::penalized
