#pragma once

#include <algorithm>
#include <optional>

#include "methods/frames/view.hpp"

namespace unfold {

/// Most of a scene lies within so many folds of zero, or of its estimate.
inline constexpr int kExactDepth = 32;

/// What another frame predicts for one plane of a draft. Lengths are in folds of each sample's own rate.
struct ComparedPlane {
  /// The fold number, with a fraction, that would give the sample the value predicted.
  cv::Mat1f fold;
  /// The standard deviation of that, if the other frame shows the same thing and has the right fold number.
  cv::Mat1f width;
  /// The probability that its fold number is wrong. NaN where it predicts nothing.
  cv::Mat1f doubt;
  /// How far one wrong fold of the other frame moves the prediction.
  float period = 1;
};

struct Comparison {
  std::vector<ComparedPlane> planes;
  /// Every code is as the frames' rates and exposures demand, without motion or noise.
  bool isExact = false;
  /// All but the share matched.
  Alignment alignment;

  /// Whether the other frame's codes tell something that the draft's do not. With a period of one fold they
  /// are the same codes, and with half a fold or less they wrap more often.
  bool hasNews() const {
    return isExact || std::ranges::any_of(planes, [](const ComparedPlane& plane) {
             return plane.period > 0.55F && plane.period != 1;
           });
  }
};

/// Registers `other` on the draft of a frame with the same shape, and measures its gain, its offset and how
/// well it predicts. `exposure` is a guess of its exposure over the frame's. None if it shows something else.
std::optional<Comparison> compareViews(const View& draft, const View& other, double exposure);

}  // namespace unfold
