#pragma once

#include "evidence/network/unet.hpp"

namespace unfold {

/// The edge costs of the default and best presets: the network's second opinion on an estimate.
class LearnedEvidence {
 public:
  explicit LearnedEvidence(const Network& network) : network_(network) {}

  /// Rewrites the evidence within the flagged `cells` from a forward pass over the image in one of its
  /// orientations. `targets` has the evidence of blue, green and red, or null to skip one. Where `blend` is
  /// set, old and new are averaged. advance(share) is called as the work goes on, with shares that add up to
  /// one.
  void revise(const NetworkInput& input, const cv::Mat1b& cells, std::array<bool, 3> blend, int orientation,
              const std::array<Evidence*, 3>& targets, const std::function<void(double)>& advance);

 private:
  UNet network_;
};

}  // namespace unfold
