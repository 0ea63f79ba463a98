#pragma once

#include <optional>

#include "core/problem.hpp"
#include "sensor/frame.hpp"

namespace unfold {

/// All that a sequence remembers: the last frame's values, and how much speaks for each.
struct History {
  /// Above the black level and in units of the channel's largest rate. NaN where unobserved.
  std::vector<cv::Mat1f> values;
  /// The lead of the value's fold number in a running vote, as a logarithm of odds.
  std::vector<cv::Mat1f> weights;
  /// The phase at which highlights were clipped.
  std::optional<float> clipPhase;
};

/// A frame's values as History holds them.
std::vector<cv::Mat1f> valuesOf(const Frame& frame, const Problem& problem, const FoldPlanes& folds);

/// The history as it bears on a new frame.
struct Recollection {
  /// Moved to where things lie now, but at the old exposure.
  History history;
  /// As Motion::roughness(): the moved values may be off by a part of this.
  std::vector<cv::Mat1f> roughness;
  /// The new exposure over the old.
  double gain = 1;
};

/// Follows the motion and the exposure from the history to `values`, a first estimate of the new frame.
Recollection recollect(const History& history, const std::vector<cv::Mat1f>& values, int step);

}  // namespace unfold
