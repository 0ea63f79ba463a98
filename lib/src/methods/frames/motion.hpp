#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// Where each block of a frame lay in the frame before, to a fraction of a pixel.
class Motion {
 public:
  /// Both are linear planes in folds, of any exposure, with NaN where unobserved. `step` is the distance
  /// between samples of one colour: 2 in a mosaic, otherwise 1.
  Motion(const std::vector<cv::Mat1f>& before, const std::vector<cv::Mat1f>& now, int step);

  /// A plane of the frame before as it would lie now, with NaN where it has no say.
  cv::Mat1f follow(const cv::Mat1f& before) const;

  /// Per sample, the size of the steps that follow() has to interpolate across. 0 in a shift by whole pixels.
  cv::Mat1f roughness(const cv::Mat1f& before) const;

 private:
  cv::Vec2f shiftAt(int x, int y) const;

  /// In steps.
  cv::Mat2f shifts_;
  int step_;
};

}  // namespace unfold
