#include "methods/frames/warp.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"

namespace unfold {
namespace {

/// The slope of Keys's cubic at its first zero. His -0.5 suits smooth images, and -0.75 keeps more of the
/// finest detail.
constexpr float kSharpness = -0.65F;

using Taps = std::array<float, 4>;

Taps cubicTaps(float part) {
  const float rest = 1 - part;
  const float first = kSharpness * part * rest * rest;
  const float last = kSharpness * rest * part * part;
  const float third = part * part * (3 - 2 * part) - first;
  return {first, 1 - first - third - last, third, last};
}

cv::Point2d placeOf(const Motion& motion, int x, int y) {
  cv::Vec2f shift;
  if (!motion.local.empty()) {
    const cv::Vec2f* upper = &motion.local(y / Motion::kSpacing, x / Motion::kSpacing);
    const cv::Vec2f* lower = upper + motion.local.cols;
    const float across = static_cast<float>(x % Motion::kSpacing) / Motion::kSpacing;
    const float down = static_cast<float>(y % Motion::kSpacing) / Motion::kSpacing;
    for (int axis = 0; axis < 2; ++axis) {
      const float top = upper[0][axis] + across * (upper[1][axis] - upper[0][axis]);
      shift[axis] = top + down * (lower[0][axis] + across * (lower[1][axis] - lower[0][axis]) - top);
    }
  }
  const double* map = motion.affine.val;
  const cv::Point2d at(x + static_cast<double>(shift[0]), y + static_cast<double>(shift[1]));
  return {map[0] * at.x + map[1] * at.y + map[2], map[3] * at.x + map[4] * at.y + map[5]};
}

/// A place in an image, held within it: the pixel up and left of it, and how far it lies from that.
struct Place {
  Place(cv::Point2d at, cv::Size size) {
    at = {std::clamp(at.x, 0.0, size.width - 1.0), std::clamp(at.y, 0.0, size.height - 1.0)};
    whole = {static_cast<int>(at.x), static_cast<int>(at.y)};
    part = at - cv::Point2d(whole);
    right = part.x > 0 ? 1 : 0;
    below = part.y > 0 ? size.width : 0;
  }

  float bilinear(const cv::Mat1f& image) const {
    const float* at = &image(whole);
    const float top = at[0] + part.x * (at[right] - at[0]);
    return top + part.y * (at[below] + part.x * (at[below + right] - at[below]) - top);
  }

  cv::Point whole;
  cv::Point2f part;
  int right;
  int below;
};

}  // namespace

View warped(const View& view, const Motion& motion) {
  if (motion.isStill()) return view;
  const cv::Size size = view.planes[0].light.size();
  View result = view;
  result.between = cv::Mat1f(size);
  std::vector<cv::Mat1f> padded(view.planes.size());
  for (size_t c = 0; c < padded.size(); ++c) {
    cv::copyMakeBorder(view.planes[c].light, padded[c], 1, 2, 1, 2, cv::BORDER_REPLICATE);
    result.planes[c].light = cv::Mat1f(size);
    result.planes[c].doubt = cv::Mat1f(size);
  }
  // A pixel reaches half a pixel from its centre.
  const cv::Rect2d inside(-0.5, -0.5, size.width, size.height);
  parallelFor(size.height, [&](int y) {
    for (int x = 0; x < size.width; ++x) {
      const cv::Point2d at = placeOf(motion, x, y);
      const Place place(at, size);
      result.between(y, x) = 2 * place.part.dot(cv::Point2f(1, 1) - place.part);
      const Taps across = cubicTaps(place.part.x);
      const Taps down = cubicTaps(place.part.y);
      for (size_t c = 0; c < padded.size(); ++c) {
        const float* corner = &padded[c](place.whole);
        Taps sums = {};
        for (int row = 0; row < 4; ++row) {
          for (int i = 0; i < 4; ++i) sums[i] += down[row] * corner[row * (size.width + 3) + i];
        }
        result.planes[c].light(y, x) =
            (sums[0] * across[0] + sums[2] * across[2]) + (sums[1] * across[1] + sums[3] * across[3]);
        result.planes[c].doubt(y, x) = inside.contains(at) ? place.bilinear(view.planes[c].doubt) : NAN;
      }
    }
  });
  return result;
}

cv::Mat1f warped(const cv::Mat1f& image, const cv::Matx23d& affine) {
  const Motion motion{affine, {}};
  cv::Mat1f result(image.size());
  parallelFor(image.rows, [&](int y) {
    for (int x = 0; x < image.cols; ++x)
      result(y, x) = Place(placeOf(motion, x, y), image.size()).bilinear(image);
  });
  return result;
}

}  // namespace unfold
