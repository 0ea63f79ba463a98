#pragma once

#include <functional>

#include "core/problem.hpp"
#include "evidence/learned.hpp"
#include "vote/confidence.hpp"

namespace unfold {

/// Hears shares of the work that add up to one.
using Advance = std::function<void(double)>;

/// The evidence on one plane, three colours, or the four planes of a mosaic in the order of sitesOf(), and
/// the estimate made from it. The evidence starts as the hand-made costs.
class Estimator {
 public:
  /// The arguments must outlive the object, which adds the time that it takes to `seconds`.
  Estimator(const Problem& problem, const Options& options, Summary::Seconds& seconds);

  bool isHopeless() const;

  /// Lets the network revise the evidence where it is in doubt, seeing the image in another orientation each
  /// time, and the estimate if there is one yet. With `blend`, its evidence is averaged with what it gave
  /// before. False if nothing is in doubt.
  bool revise(LearnedEvidence& network, bool blend, const Advance& advance);

  /// Makes an estimate from the evidence. It is the one that the network sees from now on.
  Reconstruction reconstruct(double epsilon);

  /// Makes the next look a first look again.
  void forgetEstimate() { estimate_.clear(); }

  /// The agreement of the vote is left empty.
  ChannelCues cuesOf(size_t channel) const;

 private:
  const Problem& problem_;
  const Options& options_;
  Summary::Seconds& seconds_;
  /// Without NaN.
  PhasePlanes phase_;
  std::vector<Evidence> evidence_;
  /// Those of the problem, with its anchors.
  HintPlanes hints_;
  FoldPlanes estimate_;
  std::vector<cv::Mat1b> firmness_;
  std::optional<float> clipPhase_;
  /// The cells of a first look: where the hand-made costs are in doubt, and then where the very first look
  /// was.
  cv::Mat1b firstCells_;
  int looks_ = 0;
};

}  // namespace unfold
