#pragma once

#include "methods/frames/view.hpp"

namespace unfold {

/// An image at its own size and then at half of each size before. Pixel i lies over pixel 2i of the level
/// before. Each level holds only the detail of its own scale.
using Pyramid = std::vector<cv::Mat1f>;

/// What frames are registered on: the logarithm of the view's mean light, so that a change of exposure is a
/// constant and highlights do not outweigh the rest. It turns linear below `knee`, in folds, where noise
/// rules.
cv::Mat1f logBrightness(const View& view, float knee);

/// It ends at a size at which every shift can be tried.
Pyramid pyramidOf(const cv::Mat1f& image);

}  // namespace unfold
