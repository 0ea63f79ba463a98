#pragma once

#include <opencv2/core.hpp>
#include <optional>
#include <vector>

namespace unfold {

/// Whether the rates of every plane repeat after two rows and after two columns.
bool repeatsEveryTwo(const std::vector<cv::Mat1f>& rate);

/// Pixels that can be unfolded together, as if folded at a rate that changes slowly if at all.
struct RateClass {
  cv::Mat1b members;
  /// Per plane, that rate.
  std::vector<cv::Mat1f> rate;
  /// It is every member's own.
  bool exact = true;
};

/// The fewest classes, the largest first, that have a member at or beside nearly every pixel.
std::vector<RateClass> classesOf(const std::vector<cv::Mat1f>& rate);

/// All the pixels as one class at their mean rate, unless the rates lie too far apart for that.
std::optional<RateClass> wholeClassOf(const std::vector<cv::Mat1f>& rate);

}  // namespace unfold
