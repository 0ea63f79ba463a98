#pragma once

#include <array>
#include <opencv2/core.hpp>

#include "unfold/options.hpp"

namespace unfold {

/// Where blue, the green in red's rows, red, and the green in blue's rows lie in a mosaic's 2x2 cell.
inline std::array<cv::Point, 4> sitesOf(Bayer pattern) {
  const cv::Point red(pattern == Bayer::BGGR || pattern == Bayer::GRBG ? 1 : 0,
                      pattern == Bayer::BGGR || pattern == Bayer::GBRG ? 1 : 0);
  return {{{1 - red.x, 1 - red.y}, {1 - red.x, red.y}, red, {red.x, 1 - red.y}}};
}

/// The BGR image of a CV_32F or CV_64F mosaic, in the same depth. Measured samples keep their values.
///
/// Green is interpolated along the smoother axis (Hamilton and Adams), and red and blue follow their
/// difference from green. Each is held within the range of its neighbours, since highlights would otherwise
/// ring. A NaN sample stays NaN and does not spread.
cv::Mat demosaic(const cv::Mat& mosaic, Bayer pattern);

}  // namespace unfold
