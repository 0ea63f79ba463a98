#pragma once

#include <opencv2/core.hpp>

#include "unfold/export.hpp"

// What the library takes an image's channels and samples to be.

namespace unfold {

inline bool isInteger(int depth) {
  return depth <= CV_32S;
}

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

/// The values of an image's colour samples.
struct Survey {
  /// Of the finite samples. 0 if there are none.
  double minimum = 0;
  double maximum = 0;
  /// A finite sample that is not a whole number, or 0.
  double fraction = 0;
  long long nans = 0;
  long long infinities = 0;
};

UNFOLD_API Survey survey(const cv::Mat& pixels);

}  // namespace unfold
