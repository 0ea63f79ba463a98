#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <opencv2/core.hpp>

#include "core/alpha.hpp"
#include "unfold/converter.hpp"

namespace unfold {

inline bool isInteger(int depth) {
  return depth <= CV_32S;
}

inline bool holdsCounts(const Image& image) {
  return image.counts || isInteger(image.pixels.depth());
}

/// The least and the greatest value of a depth.
inline std::pair<double, double> rangeOf(int depth) {
  using Float = std::numeric_limits<float>;
  using Double = std::numeric_limits<double>;
  constexpr std::pair<double, double> kRanges[] = {{0, 255},
                                                   {-128, 127},
                                                   {0, 65535},
                                                   {-32768, 32767},
                                                   {-2147483648.0, 2147483647},
                                                   {Float::lowest(), Float::max()},
                                                   {Double::lowest(), Double::max()},
                                                   {-65504, 65504}};
  return kRanges[depth];
}

/// The alpha of an opaque pixel.
inline double opaqueOf(int depth) {
  return isInteger(depth) ? std::min(65535.0, rangeOf(depth).second) : 1;
}

inline double opaqueOf(const Image& image) {
  return image.opaque > 0 ? image.opaque : opaqueOf(image.pixels.depth());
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

inline Survey survey(const cv::Mat& pixels) {
  const cv::Mat samples = withoutAlpha(pixels).reshape(1);
  Survey found;
  if (isInteger(samples.depth())) {
    cv::minMaxIdx(samples, &found.minimum, &found.maximum);
    return found;
  }
  double minimum = HUGE_VAL;
  double maximum = -HUGE_VAL;
  cv::Mat1d row;
  for (int y = 0; y < samples.rows; ++y) {
    samples.row(y).convertTo(row, CV_64F);
    const double* values = row[0];
    for (int i = 0; i < row.cols; ++i) {
      const double value = values[i];
      if (!std::isfinite(value)) {
        ++(std::isnan(value) ? found.nans : found.infinities);
        continue;
      }
      minimum = std::min(minimum, value);
      maximum = std::max(maximum, value);
      if (std::abs(value) < 0x1p52 && static_cast<double>(static_cast<long long>(value)) != value) {
        found.fraction = value;
      }
    }
  }
  if (minimum <= maximum) {
    found.minimum = minimum;
    found.maximum = maximum;
  }
  return found;
}

}  // namespace unfold
