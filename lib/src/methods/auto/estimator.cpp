#include "methods/auto/estimator.hpp"

#include "core/inpaint.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "evidence/attention.hpp"
#include "evidence/handmade.hpp"
#include "evidence/network/ceiling.hpp"
#include "evidence/unobserved.hpp"
#include "solve/absolute_level.hpp"
#include "solve/solve.hpp"

namespace unfold {
namespace {

/// Each differs from the one before in as many ways as it can.
constexpr std::array<int, Window::kOrientations> kOrientationOrder = {0, 7, 3, 4, 1, 6, 2, 5};
/// The network looks where an edge's margin is under these, in cost steps.
constexpr int kHandmadeMargin = 44;
constexpr int kFirstLookMargin = 24;
constexpr int kLearnedMargin = 16;

/// The planes that the network sees together: it takes three colours, and a mosaic's two greens in turn.
std::vector<std::vector<int>> viewsOf(size_t planes) {
  if (planes == 1) return {{0, 0, 0}};
  if (planes == 3) return {{0, 1, 2}};
  return {{0, 1, 2, 3}, {0, 3, 2, 1}};
}

HintPlanes hintsOf(const Problem& problem) {
  if (problem.anchors.empty()) return problem.hints;
  HintPlanes hints;
  for (size_t c = 0; c < problem.anchors.size(); ++c) {
    const FoldPlane& anchors = problem.anchors[c];
    hints.push_back(problem.hints.empty() ? HintPlane::zeros(anchors.size()) : problem.hints[c].clone());
    for (size_t i = 0; i < anchors.total(); ++i) {
      if (anchors[0][i] != kNoFold) hints[c][0][i] = Hint::exactly(anchors[0][i]);
    }
  }
  return hints;
}

FoldPlane sureFolds(const HintPlane& hints) {
  FoldPlane folds(hints.size());
  for (size_t i = 0; i < folds.total(); ++i)
    folds[0][i] = hints[0][i].margin() >= 3 * kCostPerNat ? hints[0][i].fold : kNoFold;
  return folds;
}

}  // namespace

Estimator::Estimator(const Problem& problem, const Options& options, Summary::Seconds& seconds)
    : problem_(problem),
      options_(options),
      seconds_(seconds),
      phase_(problem.phase),
      hints_(hintsOf(problem)),
      firmness_(phase_.size()) {
  const Stopwatch stopwatch(seconds_.evidence);
  for (size_t c = 0; c < phase_.size() && problem.hasHoles; ++c)
    fillFromNearest(phase_[c] = phase_[c].clone());
  if (phase_.size() == 4) {
    evidence_ = handmadeEvidence({phase_[0], phase_[1], phase_[2]});
    evidence_.push_back(handmadeEvidence({phase_[0], phase_[3], phase_[2]})[1]);
  } else {
    evidence_ = handmadeEvidence(phase_);
  }
}

bool Estimator::isHopeless() const {
  return !problem_.hasHoles && hints_.empty() && unfold::isHopeless(evidence_);
}

bool Estimator::revise(LearnedEvidence& network, bool blend, const Advance& advance) {
  const Stopwatch stopwatch(seconds_.evidence);
  if (looks_ == 0) firstCells_ = doubtfulCells(evidence_, {}, kHandmadeMargin);
  const cv::Mat1b cells =
      estimate_.empty() ? firstCells_ : doubtfulCells(evidence_, estimate_, kLearnedMargin);
  if (cv::countNonZero(cells) == 0) return false;
  if (looks_ == 0) {
    clipPhase_ = findClipPhase(phase_);
    parallelFor(static_cast<int>(evidence_.size()), [&](int c) {
      evidence_[c].level = BeliefPlane(phase_[0].size());
      evidence_[c].level.clear();
      evidence_[c].base = FoldPlane::zeros(phase_[0].size());
    });
  }
  std::optional<WhiteLevel> ceiling;
  if (clipPhase_)
    ceiling = estimate_.empty() ? WhiteLevel{*clipPhase_, 0} : findCeiling(phase_, estimate_, *clipPhase_);

  const std::vector<std::vector<int>> views = viewsOf(phase_.size());
  for (const std::vector<int>& view : views) {
    NetworkInput input{{}, {}, ceiling, {}};
    for (const int c : view) {
      input.phase.push_back(phase_[c]);
      if (!estimate_.empty()) input.estimate.push_back(estimate_[c]);
      if (!hints_.empty() && problem_.nonNegative) input.anchors.push_back(sureFolds(hints_[c]));
    }
    std::array<Evidence*, 3> targets = {&evidence_[view[0]], &evidence_[view[1]], &evidence_[view[2]]};
    if (phase_.size() == 1) targets[0] = targets[2] = nullptr;
    network.revise(input, cells, blend, kOrientationOrder[looks_++ % Window::kOrientations], targets,
                   [&](double share) { advance(share / static_cast<double>(views.size())); });
  }
  if (looks_ == static_cast<int>(views.size())) firstCells_ = doubtfulCells(evidence_, {}, kFirstLookMargin);
  return true;
}

Reconstruction Estimator::reconstruct(double epsilon) {
  struct Part {
    int components = 0;
    int blocks = 0;
    double partitionSeconds = 0;
    double seconds = 0;
  };
  std::vector<Part> parts(phase_.size());
  Reconstruction result{epsilon, 0, FoldPlanes(phase_.size())};
  // The network knows only scenes that are not negative, so its levels say nothing of a signed one.
  const bool grounded = looks_ > 0 && problem_.nonNegative;
  Part sum;
  double seconds = 0;
  {
    const Stopwatch stopwatch(seconds);
    parallelFor(static_cast<int>(parts.size()), [&](int c) {
      const Stopwatch whole(parts[c].seconds);
      if (problem_.hasHoles) forgetHoles(problem_.phase[c], phase_[c], evidence_[c]);
      const Evidence evidence =
          grounded ? evidence_[c] : Evidence{evidence_[c].right, evidence_[c].down, {}, {}};
      std::optional<Stopwatch> partitioning(std::in_place, parts[c].partitionSeconds);
      const Partition components = partition(evidence, epsilon);
      partitioning.reset();
      parts[c].components = components.components;
      parts[c].blocks = components.blocks;
      const Solved solved = solve(components, evidence, hints_.empty() ? HintPlane() : hints_[c]);
      result.folds[c] = solved.folds;
      firmness_[c] = solved.firmness;
    });
    double loose = 0;
    for (const Part& part : parts) {
      result.components += part.components;
      loose += (part.components - part.blocks) / static_cast<double>(parts.size() * phase_[0].total());
      sum.partitionSeconds += part.partitionSeconds;
      sum.seconds += part.seconds;
    }
    setLevels(problem_, options_, loose, grounded ? firmness_ : std::vector<cv::Mat1b>(), result.folds);
  }
  // The channels' stages overlap, so the wall time is shared out by the time that each took.
  const double partitionShare = sum.partitionSeconds / (sum.seconds + 1e-12);
  seconds_.partition += seconds * partitionShare;
  seconds_.solve += seconds * (1 - partitionShare);
  estimate_ = result.folds;
  return result;
}

ChannelCues Estimator::cuesOf(size_t channel) const {
  return {firmness_[channel], {}, evidence_[channel].level, evidence_[channel].base};
}

}  // namespace unfold
