#pragma once

#include <array>
#include <opencv2/core.hpp>

namespace unfold {

/// The samples at one site of a plane's 2x2 cells. An odd last row or column repeats the site's one before.
template <class Value>
cv::Mat_<Value> takeSite(const cv::Mat_<Value>& plane, cv::Point site) {
  cv::Mat_<Value> part((plane.rows + 1) / 2, (plane.cols + 1) / 2);
  const auto inside = [](int position, int length) { return position < length ? position : position - 2; };
  for (int y = 0; y < part.rows; ++y) {
    const Value* row = plane[inside(2 * y + site.y, plane.rows)];
    for (int x = 0; x < part.cols; ++x) part(y, x) = row[inside(2 * x + site.x, plane.cols)];
  }
  return part;
}

/// Puts back what takeSite() took, into a plane of the given size.
template <class Value>
void putSite(const cv::Mat_<Value>& part, cv::Point site, cv::Size size, cv::Mat_<Value>& plane) {
  plane.create(size);
  for (int y = site.y; y < plane.rows; y += 2) {
    for (int x = site.x; x < plane.cols; x += 2) plane(y, x) = part(y / 2, x / 2);
  }
}

}  // namespace unfold
