#pragma once

#include <array>
#include <vector>

#include "core/evidence.hpp"

namespace unfold {

/// Each kind of evidence has a calibration of its own. A signed scene has the network's edges without its
/// levels.
enum class EvidenceKind { Handmade, Learned, LearnedEdges };

/// What tells a channel's right fold numbers from its wrong ones.
struct ChannelCues {
  /// From the last solve.
  cv::Mat1b reliability;
  /// From the vote, or empty without one.
  cv::Mat1f agreement;
  /// From the network, or empty if it never ran.
  BeliefPlane level;
  /// The indices of the samples in flat tops, in order. They are right if the white level is.
  std::vector<int> tops = {};
  float whiteLogit = 0;
};
using Cues = std::vector<ChannelCues>;

/// The probability that each fold number is right, as a logistic function of its cues.
class Confidence {
 public:
  /// Seven of the sample's own, which follow from its cues and its height; the logarithm of the mean doubt in
  /// its cell, in the cells around, and in the image; the square of the last; two that a flat top has in
  /// place of all those; and 1.
  using Terms = std::array<float, 14>;

  /// The arguments must outlive the object.
  Confidence(const Cues& cues, const FoldPlanes& folds, EvidenceKind kind);

  /// tools/train/calibrate.py fits the weights of these.
  Terms termsAt(int channel, int x, int y) const;

  cv::Mat1f probabilities(int channel) const;

 private:
  const Cues& cues_;
  const FoldPlanes& folds_;
  EvidenceKind kind_;
  cv::Mat1f near_;
  cv::Mat1f around_;
  float overall_ = 0;
};

}  // namespace unfold
