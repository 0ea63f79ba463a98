#pragma once

#include <vector>

#include "core/problem.hpp"
#include "sensor/frame.hpp"

namespace unfold {

/// One colour of an unfolded frame, or one of the four sites of a mosaic.
struct ViewPlane {
  /// The value above black, in folds. Unobserved samples repeat their nearest neighbour.
  cv::Mat1f light;
  /// The probability that the fold number is wrong. NaN where the sample is unobserved, and infinite where it
  /// may be saturated.
  cv::Mat1f doubt;
  FoldPlane folds;
  /// Like Problem::rate.
  cv::Mat1f rate;
  /// One fold, in the input's units.
  double unit = 1;
};

/// An unfolded frame, in the form in which frames are compared.
struct View {
  std::vector<ViewPlane> planes;
  /// Of the image, which a mosaic's planes have half of.
  cv::Size size;
  bool nonNegative = true;
  bool levelOpen = false;
  /// Of a warped view: how far between pixels each sample was read, from 0 on a pixel to 1 amid four. Else
  /// empty.
  cv::Mat1f between = {};

  bool isMosaic() const { return planes.size() == 4; }
  bool hasShapeOf(const Frame& frame) const {
    return size == frame.image().size() && (isMosaic() || static_cast<int>(planes.size()) == frame.colours());
  }
};

View viewOf(const Frame& frame, const Problem& problem, const Solution& solution);

/// The planes of a mosaic's view lie in this order in its 2x2 cell.
inline cv::Point siteOf(size_t plane) {
  return {static_cast<int>(plane % 2), static_cast<int>(plane / 2)};
}

/// The fold numbers that a sample may have.
inline cv::Range foldLimits(const Problem& problem, const Options& options) {
  return {problem.nonNegative ? 0 : -kMaxFold,
          (options.maxFold < 0 ? kMaxFold : std::min(kMaxFold, options.maxFold + problem.mostCarry)) + 1};
}

}  // namespace unfold
