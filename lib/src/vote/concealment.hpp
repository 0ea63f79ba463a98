#pragma once

#include <array>
#include <functional>
#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// An unfolded image in folds above black: one plane, three colours, or the four sites of a mosaic.
struct Picture {
  /// NaN where unobserved.
  std::vector<cv::Mat1f> values;
  std::vector<cv::Mat1f> confidence;
  /// Negative if the sensor is not known to saturate.
  float white = -1;
};

/// What is seen of a doubtful sample: its own cues, and means over four squares around it.
using ConcealmentTerms = std::array<float, 48>;

/// Calls visit(plane, place, terms) for each doubtful sample, from any thread.
void forEachDoubtful(const Picture& picture,
                     const std::function<void(int, cv::Point, const ConcealmentTerms&)>& visit);

/// The planes with each doubtful sample at the value that is expected there, by a small network that
/// tools/train/conceal.py fits. The sure samples are copied.
std::vector<cv::Mat1f> concealed(const Picture& picture);

}  // namespace unfold
