#include "methods/spectral/frame_step.hpp"

#include <cmath>

namespace unfold {

FrameStep::FrameStep(const cv::Mat& earlier, const cv::Mat& later, const cv::Mat& rate)
    : folded(later - earlier), carry(folded.size(), folded.type()) {
  for (int row = 0; row < folded.rows; ++row) {
    auto* change = folded.ptr<double>(row);
    auto* carried = carry.ptr<double>(row);
    const auto* rates = rate.ptr<double>(row);
    for (int i = 0; i < folded.cols * folded.channels(); ++i) {
      carried[i] = -std::floor(change[i] / rates[i]);
      change[i] += carried[i] * rates[i];
      // A change just under zero rounds up to the rate itself.
      if (change[i] >= rates[i]) {
        change[i] = 0;
        carried[i] -= 1;
      }
    }
  }
}

}  // namespace unfold
