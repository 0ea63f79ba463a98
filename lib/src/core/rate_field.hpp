#pragma once

#include <cmath>
#include <vector>

#include "core/alpha.hpp"
#include "core/fail.hpp"

namespace unfold {

/// The folding rate at each colour sample of an image, from one rate, one per channel, or a map.
class RateField {
 public:
  RateField(const std::vector<double>& lambda, const cv::Mat& map, const cv::Mat& image) : rates_(lambda) {
    const size_t colours = colourChannels(image);
    if (map.empty()) {
      if (lambda.size() != 1 && lambda.size() != colours) {
        fail("lambda has ", lambda.size(), " values, but must have one, or one for each of ", colours,
             " channels");
      }
      for (const double rate : lambda) {
        if (!(rate > 0 && std::isfinite(rate))) fail("lambda is ", rate, ", but must be above 0");
      }
      rates_.resize(colours, lambda[0]);
      return;
    }
    if (map.size() != image.size()) {
      fail("the lambda map is ", map.cols, "x", map.rows, ", but the image is ", image.cols, "x", image.rows);
    }
    if (map.channels() != 1 && static_cast<size_t>(colourChannels(map)) != colours) {
      fail("the lambda map has ", map.channels(), " channels, but must have one, or as many as the image");
    }
    withoutAlpha(map).convertTo(map_, CV_64F);
    if (!cv::checkRange(map_, true, nullptr, DBL_MIN)) fail("the lambda map has a rate that is not above 0");
  }

  double operator()(int y, int x, int channel) const {
    return map_.empty() ? rates_[channel] : map_.ptr<double>(y, x)[map_.channels() == 1 ? 0 : channel];
  }

 private:
  std::vector<double> rates_;
  cv::Mat map_;
};

}  // namespace unfold
