#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// A variance is a sum of causes, such as light or steepness, each with a coefficient.
using Causes = cv::Vec<float, 6>;

struct Residual {
  /// In folds, wrapped.
  float value;
  Causes causes;
};

struct VarianceFit {
  Causes coefficients;
  /// The share of the residuals that the variance explains. The others are spread evenly.
  float inliers;
};

/// Fits a mixture of a normal distribution and a uniform one by expectation-maximisation. The coefficients
/// stay between `least` and `most`.
VarianceFit fitVariance(const std::vector<Residual>& residuals, const Causes& start, const Causes& least,
                        const Causes& most);

}  // namespace unfold
