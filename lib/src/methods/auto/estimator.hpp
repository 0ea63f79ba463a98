#pragma once

#include <functional>
#include <span>

#include "core/problem.hpp"
#include "evidence/attention.hpp"
#include "evidence/learned.hpp"
#include "methods/auto/knowledge.hpp"
#include "solve/solve.hpp"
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

  /// Lets the network revise the evidence where it is in doubt, seeing the image in
  /// another orientation each time, and the estimate if there is one yet. With `blend`, its evidence is
  /// averaged with what it gave before. False if nothing is in doubt.
  bool revise(const Model& model, Doubt doubt, bool blend, const Advance& advance);

  /// Makes an estimate at each tolerance. The first is the one that the network sees from now on.
  std::vector<Reconstruction> reconstruct(std::span<const double> tolerances);

  /// Makes the next forward pass a first pass again. Later estimates keep the absolute level of the first one
  /// that is forgotten.
  void forgetEstimate();

  /// The agreement of the vote is left empty.
  ChannelCues cuesOf(size_t channel) const;
  EvidenceKind evidenceKind() const;
  const SampleKnowledge& knowledge() const { return knowledge_; }
  /// Whether nothing fixes the absolute level of the estimate.
  bool isLevelOpen() const;

 private:
  /// Which evidence a solve takes beside the edges.
  enum class Using { EdgesAlone, CoveringHints, Everything };

  std::vector<Channel> channels(Using evidence) const;
  Reconstruction draft(double epsilon, bool& isOutdated);
  std::vector<int> shiftsToWhatIsGiven(double epsilon, const FoldPlanes& folds);
  Reconstruction finish(std::vector<Solved> solved, double epsilon);
  int highestFold() const;

  const Problem& problem_;
  const Options& options_;
  Summary::Seconds& seconds_;
  /// Without NaN.
  PhasePlanes phase_;
  std::vector<Evidence> evidence_;
  SampleKnowledge knowledge_;
  FoldPlanes estimate_;
  std::vector<cv::Mat1b> reliability_;
  /// Per channel, the fold number of what a first pass takes for zero. Empty before the first estimate.
  std::vector<int> lowestFold_;
  /// Per channel, a spread of the fold numbers of the first estimate.
  std::vector<std::vector<int>> draftSample_;
  /// The same of the first estimate that was forgotten.
  std::vector<std::vector<int>> settledSample_;
  bool isLifted_ = false;
  std::optional<LearnedEvidence> network_;
  int rounds_ = 0;
};

}  // namespace unfold
