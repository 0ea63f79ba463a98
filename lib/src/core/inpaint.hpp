#pragma once

#include <opencv2/core.hpp>

namespace unfold {

/// Replaces each NaN by a copy of the nearest sample that is not NaN, or by 0 if there is none.
void fillFromNearest(cv::Mat1f& plane);

/// Replaces the NaN samples of a CV_32F or CV_64F image by the mean of their neighbours in the same channel,
/// from the rim of each hole inwards. Neighbours lie `step` pixels away: 2 in a mosaic.
void fillSmoothly(cv::Mat& image, int step);

}  // namespace unfold
