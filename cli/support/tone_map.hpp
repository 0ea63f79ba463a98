#pragma once

#include <opencv2/core.hpp>

namespace unfold::cli {

/// An 8-bit picture to look at, without alpha. The samples are taken to be linear light. NaN is black.
cv::Mat toneMap(const cv::Mat& pixels);

}  // namespace unfold::cli
