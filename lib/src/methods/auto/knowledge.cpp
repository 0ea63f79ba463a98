#include "methods/auto/knowledge.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/tiles.hpp"

namespace unfold {
namespace {

/// The network takes a hint for the truth from this margin on.
constexpr int kSureMargin = 3 * kCostPerNat;

/// Hints in this share of the squares leave no large part to the edges alone.
constexpr double kCovering = 0.7;

/// The share of the image's squares that hold a hint.
double coverageOf(const HintPlane& hints) {
  const std::vector<cv::Rect> squares = tilesOf(hints.size(), {32, 32});
  const auto holdsHint = [&](cv::Rect square) {
    for (int y = square.y; y < square.br().y; ++y) {
      if (std::any_of(hints[y] + square.x, hints[y] + square.br().x,
                      [](Hint hint) { return hint.margin() > 0; }))
        return true;
    }
    return false;
  };
  return static_cast<double>(std::count_if(squares.begin(), squares.end(), holdsHint)) /
         static_cast<double>(squares.size());
}

WhiteLevel whiteLevelAt(double value) {
  const double fold = std::clamp<double>(std::floor(value + WhiteLevel::kRounding / 4), -kMaxFold, kMaxFold);
  return {static_cast<float>(std::clamp(value - fold, 0.0, 1.0)), static_cast<int>(fold)};
}

}  // namespace

SampleKnowledge::SampleKnowledge(const Problem& problem)
    : problem_(problem), hints_(problem.hints), isOwn_(problem.phase.size()) {
  hints_.resize(problem.phase.size());
  for (size_t c = 0; c < hints_.size(); ++c) {
    if (!problem.anchors.empty()) {
      const Fold* anchors = problem.anchors[c][0];
      Hint* hints = writableHints(c)[0];
      for (size_t i = 0; i < problem.anchors[c].total(); ++i) {
        if (anchors[i] != kNoFold) hints[i] = Hint::exactly(anchors[i]);
      }
    }
    const double coverage = hints_[c].empty() ? 0 : coverageOf(hints_[c]);
    told_.push_back(coverage > 0);
    covers_.push_back(coverage > kCovering || (coverage > 0 && !problem.nonNegative));
  }
  for (const double value : problem.white) white_.push_back(whiteLevelAt(value));
  if (!problem.noise.empty()) noise_ = problem.noise[problem.noise.size() / 2];
  if (!white_.empty()) {
    clipPhase_ = white_[white_.size() / 2].phase;
  } else if (problem.nonNegative) {
    clipPhase_ = findClipPhase(problem.phase);
  }
  if (!clipPhase_) return;
  clipped_.resize(hints_.size());
  parallelFor(static_cast<int>(hints_.size()), [&](int c) {
    clipped_[c] = findClippedSamples(problem.phase[c], white_.empty() ? *clipPhase_ : white_[c].phase);
  });
}

HintPlane& SampleKnowledge::writableHints(size_t channel) {
  HintPlane& hints = hints_[channel];
  if (!isOwn_[channel]) hints = hints.empty() ? HintPlane::zeros(problem_.phase[0].size()) : hints.clone();
  isOwn_[channel] = true;
  return hints;
}

HintPlane SampleKnowledge::topHints(size_t channel) const {
  HintPlane hints = HintPlane::zeros(problem_.phase[0].size());
  for (const int index : clipped_[channel].flat)
    hints[0][index] = Hint::exactly(static_cast<Fold>(white_[channel].fold));
  return hints;
}

void SampleKnowledge::learnWhiteLevel(const FoldPlanes& estimate, const std::vector<cv::Mat1b>& reliability,
                                      bool isLearned) {
  if (white_.empty() && clipPhase_) {
    const WhiteLevelChoice choice(problem_.phase, estimate, reliability, clipped_, *clipPhase_);
    whiteCandidates_ = choice.candidates();
    const auto [white, probability] = choice.likeliest(isLearned);
    if (white) white_.assign(hints_.size(), *white);
    whiteProbability_ = probability;
  }
  for (size_t c = 0; c < white_.size(); ++c) {
    if (clipped_[c].flat.empty()) continue;
    Hint* hints = writableHints(c)[0];
    for (const int index : clipped_[c].flat)
      hints[index] = hints[index] + Hint::exactly(static_cast<Fold>(white_[c].fold));
  }
}

bool SampleKnowledge::learnNoise(const FoldPlanes& estimate, std::vector<Evidence>& evidence) {
  if (!problem_.nonNegative || noise_.shot == 0) return false;
  const std::vector<NoiseCell> cells = findNoiseCells(problem_.phase, estimate, problem_.black);
  noise_ = fitNoiseCurve(cells, noise_);
  if (!noise_.isKnown()) return false;
  for (const NoiseCell& cell : pooled(cells)) {
    const Hint hint = hintOf(cell, noise_);
    if (hint.isSilent()) continue;
    if (hint.fold < 0 || (hint.fold > 0 && hint.below > 0)) objecting_.push_back(cell);
    addToLevels(cell, hint, estimate[cell.channel], evidence[cell.channel].level);
  }
  return !objecting_.empty();
}

void SampleKnowledge::reopenBorders(const PhasePlanes& phase, std::vector<Evidence>& evidence) const {
  doubtBordersAround(objecting_, phase, evidence);
}

FoldPlane SampleKnowledge::sureFolds(size_t channel) const {
  if (!told_[channel] || !problem_.nonNegative) return {};
  const Hint* hints = hints_[channel][0];
  FoldPlane folds(hints_[channel].size());
  for (size_t i = 0; i < folds.total(); ++i)
    folds[0][i] = hints[i].margin() >= kSureMargin ? hints[i].fold : kNoFold;
  return folds;
}

void SampleKnowledge::impose(size_t channel, FoldPlane& plane, cv::Mat1b& reliability) const {
  Fold* folds = plane[0];
  if (!white_.empty()) {
    const WhiteLevel white = white_[channel];
    const float* phase = problem_.phase[channel][0];
    const float highest = white.phase + WhiteLevel::kRounding;
    const auto under = static_cast<Fold>(std::max(white.fold - 1, problem_.nonNegative ? 0 : -kMaxFold));
    const auto top = static_cast<Fold>(white.fold);
    parallelSpans(plane.total(), [&](int begin, int end) {
      for (int i = begin; i < end; ++i) folds[i] = std::min(folds[i], phase[i] > highest ? under : top);
    });
    const double odds = whiteProbability_ / std::max(1e-9, 1.0 - whiteProbability_);
    const auto margin =
        static_cast<uchar>(std::clamp<double>(kCostPerNat * std::log(odds), 0, kFullReliability));
    for (const int index : clipped_[channel].flat) {
      folds[index] = top;
      reliability[0][index] = margin;
    }
    for (const int index : clipped_[channel].unsure) {
      if (reliability[0][index] < kSureMargin) folds[index] = top;
    }
  }
  if (!told_[channel]) return;
  const Hint* hints = hints_[channel][0];
  parallelSpans(plane.total(), [&](int begin, int end) {
    for (int i = begin; i < end; ++i) folds[i] = hints[i].isExact() ? hints[i].fold : folds[i];
  });
}

}  // namespace unfold
