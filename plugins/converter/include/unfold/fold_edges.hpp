#pragma once

#include <opencv2/core.hpp>

#include "unfold/export.hpp"

namespace unfold {

/// Whether the last channel of `image` steps from near the top of its range to near the bottom, as folded
/// samples do and alpha does not. It tells the four planes of a mosaic from a colour image with alpha.
UNFOLD_API bool lastChannelHasFoldEdges(const cv::Mat& image);

}  // namespace unfold
