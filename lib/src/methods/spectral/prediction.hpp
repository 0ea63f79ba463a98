#pragma once

#include <opencv2/core.hpp>
#include <span>
#include <vector>

namespace unfold {

/// Unfolds one sample after another from its best linear prediction by those before, the most predictable
/// first, and keeps the few likeliest histories. Setting up takes the cube of the samples, and a solve their
/// square.
///
/// This is not in the paper. An L1 program trades a run of wrong folds for a smooth bump, which costs less,
/// so it fails where the samples are few and the signal is steep. Rounding at every step does not.
class Prediction {
 public:
  struct Answer {
    std::vector<double> folds;
    /// Twice the negative log likelihood, which compares answers under different covariances.
    double cost;
  };

  /// `covariance` is that of the samples' values, noise included. The rest have one value for each sample.
  /// `anchors` holds known fold numbers, and NaN elsewhere. Those samples go first, and set the level.
  Prediction(const cv::Mat1d& covariance, std::vector<double> rates, std::span<const double> anchors);

  /// Without anchors the first sample is put nearest to zero, and under two rates within a few folds of it.
  Answer solve(std::span<const double> folded, std::span<const double> anchors) const;

 private:
  std::vector<double> rates_;
  std::vector<int> order_;
  /// The Cholesky factor in that order. Row k has k + 1 entries.
  std::vector<std::vector<double>> factor_;
};

}  // namespace unfold
