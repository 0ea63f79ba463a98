#pragma once

#include <opencv2/core.hpp>

#include "methods/spectral/grid_band.hpp"

namespace unfold {

/// A few seconds and 300 MB of Prediction, which covers every sparse plan.
inline constexpr int kMaxPredictedSamples = 4096;

/// Fold numbers by Prediction, for an image whose coefficients fall inversely with frequency, as natural ones
/// do. `folded` and the result are NaN where not observed. `anchors` may be empty.
cv::Mat1f predictFolds(const GridBand& band, const cv::Mat1f& folded, const cv::Mat1f& anchors, double noise);

}  // namespace unfold
