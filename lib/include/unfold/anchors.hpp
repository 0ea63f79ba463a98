#pragma once

#include <cmath>

#include "unfold/recover.hpp"

namespace unfold {

/// Result::folds as SideInfo::anchors: floats, with NaN for kUnknownFold. The integers themselves would be
/// off by one, since integer anchors keep 0 for unknown. Set the samples that should stay free to NaN.
inline cv::Mat anchorsFrom(const cv::Mat& folds) {
  cv::Mat anchors;
  if (folds.empty()) return anchors;
  folds.convertTo(anchors, CV_32F);
  anchors.reshape(1).setTo(NAN, folds.reshape(1) == kUnknownFold);
  return anchors;
}

}  // namespace unfold
