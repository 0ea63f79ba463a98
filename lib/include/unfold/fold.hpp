#pragma once

#include <limits>
#include <opencv2/core.hpp>
#include <vector>

#include "unfold/options.hpp"

namespace unfold {

/// A simulated modulo sensor. Its steps happen in the order of these fields.
struct Sensor {
  /// Samples a colour scene through this pattern. A grey scene is taken to be a mosaic already.
  Bayer bayer = Bayer::None;
  /// From the scene's units to the sensor's, which all the fields below are in.
  double gain = 1;
  /// Gaussian noise ahead of the fold, of variance shotNoise * value + readNoise^2.
  double shotNoise = 0;
  double readNoise = 0;
  /// Keeps negative values, which otherwise become 0.
  bool isSigned = false;
  /// The largest value that the sensor reaches.
  double clip = std::numeric_limits<double>::infinity();
  /// Rounds to whole counts.
  bool whole = false;
  /// One folding rate, or one per colour channel in the scene's order.
  std::vector<double> lambda;
  /// A folding rate per pixel, in place of `lambda`.
  cv::Mat lambdaMap;
  /// Folds into [-lambda/2, lambda/2) instead of [0, lambda).
  bool centered = false;
  /// The standard deviation of noise after the fold, which pushes codes past the ends of that range.
  double noiseAfterFold = 0;
  /// The same seed gives the same noise.
  int seed = 0;
};

/// Both are CV_32F, or CV_64F for a scene of CV_32S or CV_64F. Alpha is copied, except into a mosaic.
struct Capture {
  /// NaN where the scene is not finite.
  cv::Mat folded;
  /// The values just ahead of the fold: what a perfect unfolding returns.
  cv::Mat truth;
};

UNFOLD_API Capture fold(const cv::Mat& scene, const Sensor& sensor);

}  // namespace unfold
