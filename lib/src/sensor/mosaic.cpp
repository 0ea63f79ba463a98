#include "sensor/mosaic.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>

#include "core/inpaint.hpp"
#include "core/parallel.hpp"

namespace unfold {
namespace {

constexpr int kBorder = 3;

template <class Value>
Value greenAt(const Value* at, int stride) {
  const auto curvature = [&](int step) { return 2 * at[0] - at[-2 * step] - at[2 * step]; };
  const auto roughness = [&](int step) { return std::abs(at[-step] - at[step]) + std::abs(curvature(step)); };
  const auto along = [&](int step) { return (at[-step] + at[step]) / 2 + curvature(step) / 4; };
  const Value lead = roughness(stride) - roughness(1);
  const Value green = lead > 0 ? along(1) : lead < 0 ? along(stride) : (along(1) + along(stride)) / 2;
  const auto [low, high] = std::minmax({at[-1], at[1], at[-stride], at[stride]});
  return std::clamp(green, low, high);
}

template <class Value>
Value colourAt(const Value* at, const Value* green, std::initializer_list<int> neighbours) {
  Value sum = 0;
  Value low = at[*neighbours.begin()];
  Value high = low;
  for (const int offset : neighbours) {
    sum += at[offset] - green[offset];
    low = std::min(low, at[offset]);
    high = std::max(high, at[offset]);
  }
  return std::clamp(*green + sum / static_cast<Value>(neighbours.size()), low, high);
}

template <class Value>
cv::Mat demosaicAs(const cv::Mat_<Value>& mosaic, cv::Point red) {
  cv::Mat_<Value> padded;
  cv::Mat whole = mosaic.clone();
  fillSmoothly(whole, 2);
  // This reflection keeps the pattern.
  cv::copyMakeBorder(whole, padded, kBorder, kBorder, kBorder, kBorder, cv::BORDER_REFLECT_101);
  const int stride = padded.cols;
  cv::Mat_<Value> green = padded.clone();
  parallelFor(mosaic.rows + 2, [&](int row) {
    const int y = row + kBorder - 1;
    for (int x = kBorder - 1; x <= mosaic.cols + kBorder; ++x) {
      if ((x + y + red.x + red.y) % 2 == 0) green(y, x) = greenAt(&padded(y, x), stride);
    }
  });

  cv::Mat_<cv::Vec<Value, 3>> colour(mosaic.size());
  parallelFor(mosaic.rows, [&](int y) {
    // The channel that this row has besides green.
    const int own = (y + red.y) % 2 == 0 ? 2 : 0;
    for (int x = 0; x < mosaic.cols; ++x) {
      const Value* at = &padded(y + kBorder, x + kBorder);
      const Value* middle = &green(y + kBorder, x + kBorder);
      cv::Vec<Value, 3>& pixel = colour(y, x);
      if ((x + y + red.x + red.y) % 2 == 0) {
        pixel[1] = *middle;
        pixel[own] = mosaic(y, x);
        pixel[2 - own] = colourAt(at, middle, {-stride - 1, -stride + 1, stride - 1, stride + 1});
      } else {
        pixel[1] = mosaic(y, x);
        pixel[own] = colourAt(at, middle, {-1, 1});
        pixel[2 - own] = colourAt(at, middle, {-stride, stride});
      }
    }
  });
  return colour;
}

}  // namespace

cv::Mat demosaic(const cv::Mat& mosaic, Bayer pattern) {
  const cv::Point red = sitesOf(pattern)[2];
  return mosaic.depth() == CV_32F ? demosaicAs<float>(mosaic, red) : demosaicAs<double>(mosaic, red);
}

}  // namespace unfold
