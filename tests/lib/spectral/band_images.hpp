#pragma once

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

#include "methods/spectral/grid_band.hpp"

namespace unfold::testing {

/// The grid's eigenvector with these numbers of half periods, at one pixel.
inline double cosineAt(cv::Size size, cv::Point frequency, cv::Point pixel) {
  const auto axis = [](int length, int k, int i) {
    return std::sqrt((k == 0 ? 1.0 : 2.0) / length) * std::cos(std::numbers::pi * k * (i + 0.5) / length);
  };
  return axis(size.width, frequency.x, pixel.x) * axis(size.height, frequency.y, pixel.y);
}

/// W, with one row a pixel.
inline cv::Mat1d basisOf(const GridBand& band) {
  const cv::Size size = band.size();
  const std::vector<cv::Point> order = band.order();
  cv::Mat1d basis(size.area(), band.dimension());
  for (int v = 0; v < basis.rows; ++v) {
    for (int i = 0; i < basis.cols; ++i)
      basis(v, i) = cosineAt(size, order[i], {v % size.width, v / size.width});
  }
  return basis;
}

/// Overlapping discs cut to a band, from just above zero to `peak`.
inline cv::Mat1f bandImage(cv::Size size, double share, double peak, int seed) {
  cv::RNG rng(seed);
  cv::Mat1f image(size, 0.0F);
  for (int i = 0; i < 12; ++i) {
    const int row = rng.uniform(0, size.height);
    const cv::Point centre(rng.uniform(0, size.width), row);
    const double radius = rng.uniform(0.1, 0.4) * size.width;
    const float height = rng.uniform(0.2F, 1.0F);
    for (int v = 0; v < size.area(); ++v) {
      if (cv::norm(cv::Point(v % size.width, v / size.width) - centre) < radius) image(v) += height;
    }
  }
  GridBand(size, share).damp(image);
  cv::normalize(image, image, 0.01, peak, cv::NORM_MINMAX);
  return image;
}

inline cv::Mat1f foldedAt(const cv::Mat1f& image, float rate = 1) {
  cv::Mat1f folded = image.clone();
  for (float& value : folded) value -= rate * std::floor(value / rate);
  return folded;
}

}  // namespace unfold::testing
