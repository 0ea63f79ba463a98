#pragma once

#include <opencv2/core.hpp>

namespace unfold {

/// The difference of two folded frames, folded again. The difference of the frames themselves is
/// folded + rate * z for some whole z, and the later frame's fold numbers are the earlier one's + z + carry.
struct FrameStep {
  /// All three are CV_64F and of one shape. NaN stays NaN.
  FrameStep(const cv::Mat& earlier, const cv::Mat& later, const cv::Mat& rate);

  cv::Mat folded;  ///< In [0, rate).
  cv::Mat carry;
};

}  // namespace unfold
