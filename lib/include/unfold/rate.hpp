#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "unfold/message.hpp"
#include "unfold/options.hpp"
#include "unfold/pixels.hpp"

namespace unfold {

/// A folding rate, and how it came to be known.
struct UNFOLD_API Rate {
  enum class Origin { Option, Map, Header, Depth, Codes };

  /// Like Options::lambda. For a map, its largest rate.
  std::vector<double> lambda;
  Origin origin = Origin::Option;
  /// Above 0 if the codes lie in [offset, offset + lambda), and no black level was given to say so.
  double offset = 0;

  /// "option", "map", "header", "depth" or "codes".
  std::string originName() const;
  /// "lambda 256, assumed from the bit depth". Rates per channel are listed as R,G,B.
  std::string describe() const;
  /// Sets the rate, and any offset as the black level.
  void applyTo(Options& options) const;
};

/// The first that exists of: Options::lambda, 2 to the power of `bits`, 256 for bytes, and the smallest power
/// of two that holds the codes. Float samples tell nothing unless they are known to be `counts`, and then
/// Rate::lambda is empty.
UNFOLD_API Rate inferRate(const cv::Mat& codes, const Options& options, int bits = 0, bool counts = false);

/// The warning "wrong-rate" if the codes wrap around well short of Options::lambda, and otherwise empty.
/// Unfolding makes this check by itself.
UNFOLD_API std::string checkRate(const cv::Mat& codes, const Options& options);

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
