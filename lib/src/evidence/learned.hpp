#pragma once

#include "evidence/network/unet.hpp"

namespace unfold {

/// The edge costs of the default and best presets: the network's second opinion on an estimate.
class LearnedEvidence {
 public:
  explicit LearnedEvidence(const Model& model) : network_(model) {}

  /// Rewrites the evidence within the flagged `cells` from a look at the image in one of its orientations.
  /// `targets` has the evidence of blue, green and red, or null to skip one. With `blend`, old
  /// and new are averaged. advance(share) is called as the work goes on, with shares that add up to one.
  void revise(const NetworkInput& input, const cv::Mat1b& cells, bool blend, int orientation,
              const std::array<Evidence*, 3>& targets, const std::function<void(double)>& advance);

 private:
  UNet network_;
};

}  // namespace unfold
