#pragma once

#include <string>
#include <vector>

#include "core/hint.hpp"
#include "core/response.hpp"
#include "unfold/recover.hpp"

namespace unfold {

/// A checked input as a method sees it: one plane per colour channel, in units of the folding rate.
/// The value to recover at a sample is rate * (fold + phase).
struct Problem {
  PhasePlanes phase;
  /// kNoFold where unknown. Empty without anchors.
  FoldPlanes anchors;
  /// Each sample's folding rate over its channel's largest. Empty when a channel has one rate throughout.
  std::vector<cv::Mat1f> rate;
  /// The scene is not negative, so no fold number is.
  bool nonNegative = true;
  /// Per channel, the value of the scene's darkest sample if the user knows it. Empty otherwise.
  std::vector<double> darkest;
  /// Some phase is NaN.
  bool hasHoles = false;
  /// What else is known of each sample's fold number, apart from the anchors. Empty, or one per channel.
  HintPlanes hints = {};
  /// Each sample's weight, from 0 to 1. Empty, or one per channel.
  std::vector<cv::Mat1f> weights = {};
  /// Per channel, the value at which the sensor saturates. Empty if it is not known.
  std::vector<double> white = {};
  /// Per channel, the value of no light. Empty for zero.
  std::vector<double> black = {};
  /// Per channel. Empty if it is not known.
  std::vector<NoiseCurve> noise = {};
  /// The most by which a fold number here exceeds the one that the user sees.
  int mostCarry = 0;
};

/// Something that the user should hear of. docs/warnings.md lists the codes.
struct Warning {
  std::string code;
  std::string text;
  /// The result should be looked at before it is used.
  bool isDoubt = true;
};

/// The fold numbers found at one tolerance.
struct Reconstruction {
  double epsilon = 0;
  long long components = 0;
  FoldPlanes folds;
};

/// What a method returns.
struct Solution {
  /// In the order of the vote.
  std::vector<Reconstruction> members;
  /// The members' majority vote.
  FoldPlanes folds;
  std::vector<cv::Mat1f> confidence;
  /// Optional: values for the unobserved samples, in units of the channel's largest rate.
  std::vector<cv::Mat1f> filled;
  bool levelOpen = false;
  std::vector<Warning> warnings;
  Summary::Seconds seconds;
  /// Those of the problem, or estimates of them. Empty if none was found.
  std::vector<double> white = {};
  std::vector<NoiseCurve> noise = {};
  std::vector<Alignment> alignments = {};
};

inline void addSeconds(const Summary::Seconds& part, Summary::Seconds& sum) {
  sum.evidence += part.evidence;
  sum.partition += part.partition;
  sum.solve += part.solve;
  sum.vote += part.vote;
}

}  // namespace unfold
