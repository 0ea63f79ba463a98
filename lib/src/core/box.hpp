#pragma once

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// The mean of the samples other than NaN within `radius` of each sample. NaN where there is none.
inline cv::Mat1f boxMean(const cv::Mat1f& plane, int radius) {
  cv::Mat1f mean(plane.size());
  // A sum and a count, of each column's part of the box and then of the whole box.
  std::vector<cv::Vec2d> columns(plane.cols);
  const auto addRow = [&](int y, double sign) {
    if (y < 0 || y >= plane.rows) return;
    for (int x = 0; x < plane.cols; ++x) {
      if (!std::isnan(plane(y, x))) columns[x] += cv::Vec2d(sign * plane(y, x), sign);
    }
  };
  for (int y = 0; y < radius; ++y) addRow(y, 1);
  for (int y = 0; y < plane.rows; ++y) {
    addRow(y + radius, 1);
    addRow(y - radius - 1, -1);
    cv::Vec2d box;
    for (int x = -radius; x < plane.cols; ++x) {
      if (x + radius < plane.cols) box += columns[x + radius];
      if (x > radius) box -= columns[x - radius - 1];
      if (x >= 0) mean(y, x) = box[1] > 0 ? static_cast<float>(box[0] / box[1]) : NAN;
    }
  }
  return mean;
}

}  // namespace unfold
