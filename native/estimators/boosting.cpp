#include "estimators/boosting.hpp"

#include "core/dense.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::estimators {
namespace {

using blas::Transpose;

/// The booster forms only the columns of Z'Z that it selects.
constexpr MomentOptions without_gram{true, false, 0};

/// ln det R'R and its inverse, through downdates of rank one.
class ResidualDeterminant {
 public:
  ResidualDeterminant(const Job& job, ConstMatrixView responses, bool wanted) {
    const Index size = responses.columns();
    if (!wanted || responses.rows() <= size) {
      return;
    }
    Matrix products(size, size);
    dense::gram(job, responses, Transpose::yes, products);
    inverse_ = products;
    known_ = dense::cholesky(job, inverse_);
    for (Index index = 0; known_ && index < size; ++index) {
      known_ = inverse_(index, index) > 1e-6 * std::sqrt(products(index, index));
      value_ += 2 * std::log(inverse_(index, index));
    }
    if (known_) {
      blas::invert_cholesky(inverse_);
    }
  }

  [[nodiscard]] bool known() const { return known_; }
  [[nodiscard]] double value() const { return value_; }

  /// R'R loses weight u u' for each column u.
  void downdate(ConstMatrixView terms, double weight) {
    Vector solved(terms.rows());
    for (Index term = 0; term < terms.columns(); ++term) {
      blas::multiply_vector(inverse_, Transpose::no, terms.column(term), solved);
      const double left = 1 - weight * dot(solved, terms.column(term));
      value_ += std::log(left);
      simd::dispatch([&] {
        for (Index column = 0; column < inverse_.columns(); ++column) {
          add_scaled(inverse_.column(column), weight * solved[column] / left, solved);
        }
      });
    }
  }

 private:
  bool known_ = false;
  double value_ = 0;
  Matrix inverse_;
};

/// The held-out errors of a path's coefficients, pruned as they stand at each step.
class HeldOutErrors {
 public:
  HeldOutErrors(Matrix centred, const BoostOptions& options, Index rows, double critical)
      : values_(std::move(centred)),
        options_(options),
        size_(values_.columns() - options.responses),
        rows_(static_cast<double>(rows)),
        critical_(critical),
        whole_(size_, options.responses),
        applied_(size_, options.responses) {}

  void follow(const Booster& booster) {
    const Booster::Step& step = booster.last();
    for (Index row = 0; row < step.increments.rows(); ++row) {
      const Index equation = step.equation + row;
      for (Index index = 0; index < options_.group_size; ++index) {
        whole_(step.group * options_.group_size + index, equation) += step.increments(row, index);
      }
      if (critical_ == 0) {
        apply(booster, equation, step.group);
        continue;
      }
      for (const Index group : booster.selected(equation)) {
        apply(booster, equation, group);
      }
    }
  }

  [[nodiscard]] double loss() const {
    const ConstVectorView errors = values_.values().subspan(size_ * values_.rows());
    return sum_of_squares(errors) / static_cast<double>(errors.size());
  }

 private:
  void apply(const Booster& booster, Index equation, Index group) {
    const double bar =
        critical_ * critical_ * booster.squares()[equation] / (rows_ - booster.degrees(equation));
    for (Index index = 0; index < options_.group_size; ++index) {
      const Index column = group * options_.group_size + index;
      const double value = whole_(column, equation);
      const double kept =
          value * value >= bar * booster.variance_factor(equation, column) ? value : 0;
      double& applied = applied_(column, equation);
      if (kept != applied) {
        add_scaled(values_.column(size_ + equation), applied - kept, values_.column(column));
        applied = kept;
      }
    }
  }

  /// rows x (regressors, errors)
  Matrix values_;
  BoostOptions options_;
  Index size_;
  double rows_;
  double critical_;
  Matrix whole_;
  Matrix applied_;
};

void append(Vector& target, ConstVectorView values) {
  target.insert(target.end(), values.begin(), values.end());
}

}  // namespace

BoostPath boost(Job& job, ConstMatrixView data, const BoostOptions& options) {
  const Index width = options.componentwise ? 1 : options.responses;
  require_memory(3 * static_cast<double>(options.steps) *
                 static_cast<double>((width + 2) * (options.group_size + 2)));
  Sample sample(job, data, cross_section(data, options.responses), without_gram);
  Booster booster(job, sample.moments(), options);
  ResidualDeterminant determinant(job, sample.moments().responses(), !options.componentwise);
  BoostPath path;
  if (determinant.known()) {
    path.log_determinants.push_back(determinant.value());
  }
  job.set_total(options.steps);
  for (Index taken = 0; taken < options.steps && booster.advance(); ++taken) {
    const Booster::Step& step = booster.last();
    path.groups.push_back(static_cast<double>(step.group));
    path.equations.push_back(static_cast<double>(step.equation));
    path.degrees.push_back(booster.degrees(step.equation));
    append(path.increments, step.increments.values());
    append(path.squares, booster.squares().subspan(step.equation, width));
    for (Index index = 0; index < options.group_size; ++index) {
      path.factors.push_back(
          booster.variance_factor(step.equation, step.group * options.group_size + index));
    }
    if (determinant.known()) {
      determinant.downdate(step.orthonormal, 2 / options.rate - 1);
      path.log_determinants.push_back(determinant.value());
    }
    job.advance();
  }
  return path;
}

Matrix validate_boosting(Job& job, ConstMatrixView data, const BoostOptions& options,
                         const std::vector<Index>& folds, double critical) {
  require(!folds.empty(), "Validation needs folds.");
  Matrix losses(options.steps + 1, std::ranges::max(folds));
  job.set_total(losses.size());
  job.parallel_for(losses.columns(), [&](Index fold, int /*seat*/) {
    Sample training(job, fold_times(data, folds, fold + 1, false),
                    cross_section(data, options.responses), without_gram);
    const WindowMoments& moments = training.moments();
    Booster booster(job, moments, options);
    HeldOutErrors errors(centre_held_out(fold_times(data, folds, fold + 1, true), moments), options,
                         moments.rows(), critical);
    bool moving = true;
    for (double& loss : losses.column(fold)) {
      loss = errors.loss();
      moving = moving && booster.advance();
      if (moving) {
        errors.follow(booster);
      }
      job.advance();
    }
  });
  return losses;
}

}  // namespace lagwise::estimators
