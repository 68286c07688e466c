#pragma once

#include <vector>

#include "regression/window_moments.hpp"

/// The debiased lasso, boosting, the Dantzig selector and regression with autoregressive errors.
namespace lagwise::estimators {

/// The shape of a regression of `responses` variables on the others of the same row.
inline LagShape cross_section(ConstMatrixView data, Index responses) {
  return {responses, 0, data.rows() - responses, 1, 0};
}

/// A regression on all the rows of `data` (variables x time), with its moments and its columns.
class Sample {
 public:
  Sample(const Job& job, ConstMatrixView data, const LagShape& shape, MomentOptions options)
      : design_(data, shape), moments_(design_, options) {
    moments_.move_to(job, {0, data.columns()});
    moments_.load_data(job);
  }
  Sample(const Sample&) = delete;
  Sample& operator=(const Sample&) = delete;

  [[nodiscard]] WindowMoments& moments() { return moments_; }

 private:
  LagDesign design_;
  WindowMoments moments_;
};

/// For kernels that read all of Z'Z.
inline MomentOptions with_gram(bool centre = true, bool standardize = false) {
  return {centre, standardize, Index{1} << 30};
}

/// The times whose label is `fold`, or with `inside` false all the others. Folds count from one;
/// a time labelled zero is never held out.
inline Matrix fold_times(ConstMatrixView data, const std::vector<Index>& labels, Index fold,
                         bool inside) {
  require(std::ssize(labels) == data.columns(), "Each row needs a fold.");
  const Index members = std::count(labels.begin(), labels.end(), fold);
  Matrix chosen(data.rows(), inside ? members : data.columns() - members);
  for (Index time = 0, next = 0; time < data.columns(); ++time) {
    if ((labels[time] == fold) == inside) {
      std::ranges::copy(data.column(time), chosen.column(next++).begin());
    }
  }
  return chosen;
}

/// Held-out times as rows x (regressors, responses), less the means of the training rows.
inline Matrix centre_held_out(ConstMatrixView held_out, const WindowMoments& training) {
  const std::vector<Regressor>& variables = training.design().variables();
  Matrix centred(held_out.columns(), std::ssize(variables));
  for (Index column = 0; column < centred.columns(); ++column) {
    for (Index row = 0; row < centred.rows(); ++row) {
      centred(row, column) = held_out(variables[column].series, row) - training.means()[column];
    }
  }
  return centred;
}

}  // namespace lagwise::estimators
