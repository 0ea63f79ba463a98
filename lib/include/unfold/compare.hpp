#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "unfold/export.hpp"

namespace unfold {

/// How far a result is from the truth, over the colour samples at which the truth is finite. No offset is
/// aligned. Samples without a value are wrong, and stay out of the errors, the PSNR and the SSIM.
struct Comparison {
  long long samples = 0;
  /// Off by half a fold or more, or without a value.
  long long wrong = 0;
  long long missing = 0;
  /// Further from whole folds off than rounding explains, which usually means other units.
  long long incongruent = 0;
  double maxError = 0;
  /// In dB, against the truth's largest magnitude, its peak. Infinite for an exact result.
  double psnr = 0;
  /// The same after both images are divided by that peak and compressed to log(1 + 5000 x) / log(5001).
  double psnrMu = 0;
  /// The structural similarity of Wang et al. (2004), with their Gaussian window of 11x11 pixels, averaged
  /// over the channels. NaN if no window is whole.
  double ssim = 0;
  /// The same of the compressed images.
  double ssimMu = 0;
  /// CV_8UC3: the truth in dim grey, with red where the result is too high, blue too low, and yellow missing.
  cv::Mat picture;
};

/// The images have one size and as many colours, and any depths. The rate is `lambda`, as in Options, unless
/// `lambdaMap` is given.
UNFOLD_API Comparison compare(const cv::Mat& result, const cv::Mat& truth, const std::vector<double>& lambda,
                              const cv::Mat& lambdaMap = {});

}  // namespace unfold
