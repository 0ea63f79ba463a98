#include "unfold/fold_edges.hpp"

#include <algorithm>
#include <cmath>

#include "unfold/message.hpp"
#include "unfold/pixels.hpp"

namespace unfold {

// The rim of a cut-out joins the very ends of the range, and noise is not smooth when its range is closed
// into a circle.
bool lastChannelHasFoldEdges(const cv::Mat& image) {
  if (image.empty() || image.dims != 2) fail("the image is empty or not two-dimensional");
  cv::Mat plane;
  cv::extractChannel(image, plane, image.channels() - 1);
  constexpr int kLeastEdges = 8;
  // Uniform noise has 1/4.
  constexpr double kRoughest = 0.2;
  const Survey found = survey(plane);
  const double span = found.maximum - found.minimum;
  if (span == 0) return false;
  cv::Mat1f shares;
  plane.convertTo(shares, CV_32F, 1 / span, -found.minimum / span);
  const auto isInner = [](float share) { return share > 1e-5 && share < 1 - 1e-5; };
  long long edges = 0;
  long long rims = 0;
  double roughness = 0;
  for (int y = 1; y < shares.rows; ++y) {
    for (int x = 1; x < shares.cols; ++x) {
      for (const float other : {shares(y, x - 1), shares(y - 1, x)}) {
        const float step = std::abs(shares(y, x) - other);
        if (step > 0.7F) ++(isInner(other) && isInner(shares(y, x)) ? edges : rims);
        if (step <= 1) roughness += std::min(step, 1 - step);
      }
    }
  }
  return edges >= kLeastEdges && edges > rims &&
         roughness < kRoughest * 2 * static_cast<double>(shares.total());
}

}  // namespace unfold
