#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "unfold/export.hpp"

namespace unfold {

struct FuseOptions {
  /// One folding rate, or one per colour channel in the images' order.
  std::vector<double> lambda;
  /// A folding rate per pixel, in place of `lambda`.
  cv::Mat lambdaMap = {};
  /// One per reconstruction, none of them negative. Empty is equal weights.
  std::vector<double> weights = {};
  /// First shifts each channel of each reconstruction by the whole folds that best match it to the first one.
  /// Phase unwrappers need this, as they leave that constant open.
  bool align = false;
  /// How far from a whole number of folds two reconstructions may be, in folds. 0.5 accepts anything.
  double tolerance = 0.02;
};

struct Fused {
  /// CV_32F, or CV_64F if a reconstruction is CV_32S or CV_64F. Alpha is that of the first.
  cv::Mat image;
  /// CV_32F, without alpha: the share of all the weight that voted for each sample's winner.
  cv::Mat agreement;
  /// For each reconstruction and colour channel, the folds that `align` added.
  std::vector<std::vector<int>> shifts;
};

/// The majority vote of fold numbers over reconstructions of one folded image, from any tool and of any
/// depth. Of fold numbers with equal weight, that of the earliest reconstruction wins. NaN and infinity
/// abstain, and a sample at which all abstain is NaN. Throws cv::Exception if they are not unfoldings of one
/// image; its message counts reconstructions from 1.
UNFOLD_API Fused fuse(const std::vector<cv::Mat>& reconstructions, const FuseOptions& options);

}  // namespace unfold
