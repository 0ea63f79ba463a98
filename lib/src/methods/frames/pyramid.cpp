#include "methods/frames/pyramid.hpp"

#include <algorithm>
#include <cmath>

#include "methods/frames/rough_math.hpp"

namespace unfold {
namespace {

/// A smaller level would hold too little to match.
constexpr int kSmallestSide = 20;
/// A detail of this contrast is strong.
constexpr float kCompression = 0.1F;

/// The binomial filter (1 2 1) / 4 along both axes, with its taps `spacing` apart.
cv::Mat1f smoothed(const cv::Mat1f& image, int spacing) {
  cv::Mat1f result(image.size());
  std::vector<float> padded(image.cols + 2 * spacing);
  float* row = padded.data() + spacing;
  for (int y = 0, width = image.cols; y < image.rows; ++y) {
    const float* above = image[std::max(0, y - spacing)];
    const float* middle = image[y];
    const float* below = image[std::min(image.rows - 1, y + spacing)];
    for (int x = 0; x < width; ++x) row[x] = above[x] + 2 * middle[x] + below[x];
    std::fill_n(row - spacing, spacing, row[0]);
    std::fill_n(row + width, spacing, row[width - 1]);
    float* out = result[y];
    for (int x = 0; x < width; ++x) out[x] = (row[x - spacing] + 2 * row[x] + row[x + spacing]) / 16;
  }
  return result;
}

/// Leaves little more than the signs of strong details, so that a few edges, which may be those of wrong
/// folds, do not outweigh the rest.
cv::Mat1f compressed(cv::Mat1f detail) {
  float* values = detail[0];
  for (size_t i = 0, count = detail.total(); i < count; ++i) values[i] /= std::abs(values[i]) + kCompression;
  return detail;
}

cv::Mat1f halved(const cv::Mat1f& image) {
  cv::Mat1f half((image.rows + 1) / 2, (image.cols + 1) / 2);
  for (int y = 0; y < half.rows; ++y) {
    for (int x = 0; x < half.cols; ++x) half(y, x) = image(2 * y, 2 * x);
  }
  return half;
}

}  // namespace

cv::Mat1f logBrightness(const View& view, float knee) {
  cv::Mat1f sum = view.planes[0].light.clone();
  for (size_t c = 1; c < view.planes.size(); ++c) sum += view.planes[c].light;
  const float scale = 1 / (knee * static_cast<float>(view.planes.size()));
  float* values = sum[0];
  for (size_t i = 0, count = sum.total(); i < count; ++i)
    values[i] = std::copysign(roughLog(1 + scale * std::abs(values[i])), values[i]);
  return sum;
}

Pyramid pyramidOf(const cv::Mat1f& image) {
  Pyramid levels;
  for (cv::Mat1f level = image;;) {
    const cv::Mat1f fine = smoothed(level, 1);
    const cv::Mat1f middle = smoothed(fine, 1);
    levels.push_back(compressed(fine - smoothed(middle, 3)));
    if (std::min(level.rows, level.cols) < 2 * kSmallestSide) return levels;
    level = halved(middle);
  }
}

}  // namespace unfold
