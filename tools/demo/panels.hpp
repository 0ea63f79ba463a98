#pragma once

#include <opencv2/core.hpp>

namespace unfold::demo {

/// Three pictures of one size side by side, labelled FOLDED, RECOVERED and TRUE.
cv::Mat3b sideBySide(const cv::Mat3b& folded, const cv::Mat3b& recovered, const cv::Mat3b& truth);

}  // namespace unfold::demo
