#pragma once

#include <optional>

#include "core/problem.hpp"
#include "evidence/noise_level.hpp"
#include "evidence/white_level.hpp"

namespace unfold {

/// What is known of single samples apart from their edges: the problem's hints and anchors, and the hints
/// that follow from the sensor's white level and noise.
class SampleKnowledge {
 public:
  /// The problem must outlive the object.
  explicit SampleKnowledge(const Problem& problem);

  /// Finds the white level that was not given from an estimate.
  void learnWhiteLevel(const FoldPlanes& estimate, const std::vector<cv::Mat1b>& reliability, bool isLearned);
  /// Gives the flat tops exact hints at the white level.
  void hintTops();
  /// Finds the noise curve that was not given from an estimate, and adds what it says of the smooth areas to
  /// their level evidence. True if it speaks against the estimate.
  bool learnNoise(const FoldPlanes& estimate, std::vector<Evidence>& evidence);

  /// Where the noise spoke against the estimate, takes the certainty from the sharp edges nearby.
  void reopenBorders(const PhasePlanes& phase, std::vector<Evidence>& evidence) const;

  /// Takes the certainty from each edge that the hints at both of its ends contradict. The partition would
  /// join its samples, and no hint can split a component.
  void reopenContradictedEdges(std::vector<Evidence>& evidence) const;

  /// Empty if nothing is known of the channel.
  const HintPlane& hints(size_t channel) const { return hints_[channel]; }
  /// Whether the problem's own hints are spread so widely that they can carry the level of every part.
  bool coversImage(size_t channel) const { return covers_[channel]; }
  /// Whether the problem itself has any.
  bool wasTold(size_t channel) const { return told_[channel]; }
  /// Exact hints on the flat tops alone, for a white level that was given.
  HintPlane topHints(size_t channel) const;
  /// The fold numbers that the network is shown as known, or an empty plane.
  FoldPlane sureFolds(size_t channel) const;

  /// The phase at which the sensor seems to saturate, even if the fold number is not known yet.
  std::optional<float> clipPhase() const { return clipPhase_; }
  /// Empty, or one per channel.
  const std::vector<WhiteLevel>& white() const { return white_; }
  /// How sure it is, in nats.
  float whiteLogit() const;
  /// The indices of the samples that are put at it as flat tops, in order.
  std::vector<int> tops(size_t channel) const;
  /// What an estimated white level was chosen from.
  const std::vector<WhiteLevelChoice::Terms>& whiteCandidates() const { return whiteCandidates_; }
  NoiseCurve noise() const { return noise_; }

  /// Holds an estimate under the white level and to the exact hints, and puts clipped samples at the white
  /// level. The flat tops become as reliable as the white level is.
  void impose(size_t channel, FoldPlane& plane, cv::Mat1b& reliability) const;

 private:
  HintPlane& writableHints(size_t channel);
  /// The fold number that exact hints give the flat tops.
  std::optional<int> hintedTopFold() const;

  const Problem& problem_;
  HintPlanes hints_;
  std::vector<bool> isOwn_, covers_, told_;
  std::optional<float> clipPhase_;
  float codeStep_ = 0;
  std::vector<ClippedSamples> clipped_;
  std::vector<WhiteLevel> white_;
  std::vector<WhiteLevelChoice::Terms> whiteCandidates_;
  float whiteProbability_ = 1;
  NoiseCurve noise_;
  std::vector<NoiseCell> objecting_;
};

}  // namespace unfold
