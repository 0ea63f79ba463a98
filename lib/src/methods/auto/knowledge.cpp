#include "methods/auto/knowledge.hpp"

#include <bit>
#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "core/tiles.hpp"
#include "evidence/weakened.hpp"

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

/// Puts at `top` the unreliable samples that have the white level's phase, if far more of them have it than
/// chance would give. The higher an estimate, the fewer have it by chance, so each octave is judged alone.
void raiseLikelyClipped(const std::vector<int>& candidates, float chance, const cv::Mat1b& reliability,
                        Fold top, FoldPlane& plane) {
  if (candidates.empty()) return;
  Fold* folds = plane[0];
  const uchar* margins = reliability[0];
  const auto octaveAt = [&](size_t i) {
    return std::bit_width(static_cast<unsigned>(std::clamp<int>(folds[i], 0, 4)));
  };
  std::array<double, 4> expected = {}, found = {};
  constexpr size_t kStep = 5;
  for (size_t i = 0; i < plane.total(); i += kStep) {
    if (margins[i] < kSureMargin) expected[octaveAt(i)] += kStep * static_cast<double>(chance);
  }
  for (const int i : candidates) found[octaveAt(i)] += margins[i] < kSureMargin ? 1 : 0;
  for (const int i : candidates) {
    const double mean = expected[octaveAt(i)];
    if (margins[i] < kSureMargin && found[octaveAt(i)] > 2 * mean + 2 * std::sqrt(mean) + 2) folds[i] = top;
  }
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
  codeStep_ = codeStepOf(problem.phase[0]);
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
  // Unless the codes themselves show that the sensor saturated, a top may have that phase by chance.
  const std::optional<float> seen = findClipPhase(problem_.phase);
  if (!seen || std::abs(*seen - white_[channel].phase) > WhiteLevel::kRounding) return hints;
  for (const int index : clipped_[channel].flat)
    hints[0][index] = Hint::exactly(static_cast<Fold>(white_[channel].fold));
  return hints;
}

std::optional<int> SampleKnowledge::hintedTopFold() const {
  std::map<int, int> votes;
  int total = 0;
  for (size_t c = 0; c < clipped_.size(); ++c) {
    if (!told_[c]) continue;
    for (const int index : clipped_[c].flat) {
      if (!hints_[c][0][index].isExact()) continue;
      ++votes[hints_[c][0][index].fold];
      ++total;
    }
  }
  // A few flat patches have the white level's phase by chance.
  for (const auto& [fold, count] : votes) {
    if (count >= 3 && 3 * count >= 2 * total) return fold;
  }
  return std::nullopt;
}

void SampleKnowledge::learnWhiteLevel(const FoldPlanes& estimate, const std::vector<cv::Mat1b>& reliability,
                                      bool isLearned) {
  if (white_.empty() && clipPhase_) {
    const WhiteLevelChoice choice(problem_.phase, estimate, reliability, clipped_, *clipPhase_);
    whiteCandidates_ = choice.candidates();
    const auto [white, probability] = choice.likeliest(isLearned);
    const std::optional<int> hinted = white ? hintedTopFold() : std::nullopt;
    if (white) white_.assign(hints_.size(), {white->phase, hinted.value_or(white->fold)});
    whiteProbability_ = hinted ? 1 : probability;
  }
  for (size_t c = 0; c < white_.size(); ++c) {
    // A gentle top that is firmly placed far under the white level has its phase by chance.
    clipped_[c].doubtTops([&](const ClippedSamples::Top& top) {
      const int index = clipped_[c].flat[(top.begin + top.end) / 2];
      return top.hasGentleRim && reliability[c][0][index] >= kSureMargin &&
             2 * estimate[c][0][index] < white_[c].fold;
    });
  }
}

float SampleKnowledge::whiteLogit() const {
  constexpr float kMost = static_cast<float>(kFullReliability) / kCostPerNat;
  return whiteProbability_ < 1 ? std::min(kMost, std::log(whiteProbability_ / (1 - whiteProbability_)))
                               : kMost;
}

std::vector<int> SampleKnowledge::tops(size_t channel) const {
  std::vector<int> indices = white_.empty() ? std::vector<int>() : clipped_[channel].flat;
  std::ranges::sort(indices);
  return indices;
}

void SampleKnowledge::hintTops() {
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

void SampleKnowledge::reopenContradictedEdges(std::vector<Evidence>& evidence) const {
  constexpr std::uint8_t kOpenMargin = 2 * kCostPerNat;
  parallelFor(static_cast<int>(problem_.hints.size()), [&](int c) {
    if (problem_.hints[c].empty()) return;
    const Hint* hints = problem_.hints[c][0];
    const cv::Size size = problem_.hints[c].size();
    for (const auto& [edges, step] :
         {std::pair(evidence[c].right[0], 1), {evidence[c].down[0], size.width}}) {
      for (int i = 0, count = size.area() - step; i < count; ++i) {
        if (hints[i + step].fold - hints[i].fold == edges[i].best) continue;
        if (std::min({hints[i].margin(), hints[i + step].margin(), edges[i].margin()}) >= kOpenMargin)
          edges[i] = weakened(edges[i], kOpenMargin);
      }
    }
  });
}

FoldPlane SampleKnowledge::sureFolds(size_t channel) const {
  // The network learnt from hints that are spread out. A cluster of them upsets its view of the rest.
  if (!covers_[channel] || !problem_.nonNegative) return {};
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
    const auto margin = static_cast<uchar>(kCostPerNat * std::max(0.0F, whiteLogit()));
    for (const int index : clipped_[channel].flat) {
      folds[index] = top;
      reliability[0][index] = margin;
    }
    raiseLikelyClipped(clipped_[channel].unsure, codeStep_, reliability, top, plane);
  }
  if (!told_[channel]) return;
  const Hint* hints = hints_[channel][0];
  parallelSpans(plane.total(), [&](int begin, int end) {
    for (int i = begin; i < end; ++i) folds[i] = hints[i].isExact() ? hints[i].fold : folds[i];
  });
}

}  // namespace unfold
