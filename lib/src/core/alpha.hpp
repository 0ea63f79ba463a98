#pragma once

#include <opencv2/core.hpp>

namespace unfold {

inline bool hasAlpha(const cv::Mat& pixels) {
  return pixels.channels() % 2 == 0;
}

inline int colourChannels(const cv::Mat& pixels) {
  return pixels.channels() - (hasAlpha(pixels) ? 1 : 0);
}

/// Shares the data of `pixels` if it has no alpha.
inline cv::Mat withoutAlpha(const cv::Mat& pixels) {
  if (!hasAlpha(pixels)) return pixels;
  cv::Mat colour(pixels.size(), CV_MAKETYPE(pixels.depth(), colourChannels(pixels)));
  const int fromTo[] = {0, 0, 1, 1, 2, 2};
  cv::mixChannels(&pixels, 1, &colour, 1, fromTo, colour.channels());
  return colour;
}

}  // namespace unfold
