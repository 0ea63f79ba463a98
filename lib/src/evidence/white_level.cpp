#include "evidence/white_level.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/evidence.hpp"

namespace unfold {
namespace {

// Printed by tools/train/calibrate.py.
constexpr WhiteLevelChoice::Terms kHandmadeWeights = {
    2.145F,  -0.322F, 2.792F,  4.658F, -0.662F, -0.238F, 1.337F,  0.462F,  0.071F,  -0.364F,
    -0.327F, -0.409F, -0.030F, 0.368F, 0.998F,  -0.224F, -1.544F, -1.840F, -0.175F, 0.249F};
constexpr WhiteLevelChoice::Terms kLearnedWeights = {
    1.698F,  -0.296F, 3.425F, -0.903F, -0.621F, 0.921F,  2.702F,  -0.081F, 0.102F, 0.085F,
    -0.562F, -0.772F, 0.030F, -0.008F, 1.802F,  -0.408F, -1.101F, -1.239F, 0.045F, -0.020F};

/// A sample counts as reliable from three nats on.
constexpr int kReliable = 3 * kCostPerNat;

/// Amounts by fold number.
class Tally {
 public:
  void add(int fold, double amount) {
    const auto index = static_cast<size_t>(std::max(fold, 0));
    if (index >= amounts_.size()) amounts_.resize(index + 1);
    amounts_[index] += amount;
  }

  int end() const { return static_cast<int>(amounts_.size()); }
  double at(int fold) const { return fold < end() ? amounts_[fold] : 0; }
  double above(int fold) const {
    return std::accumulate(amounts_.begin() + std::min(fold + 1, end()), amounts_.end(), 0.0);
  }
  double total() const { return above(-1); }

  /// The lowest fold number that has at most this share above it.
  int under(double share) const {
    int fold = 0;
    for (double left = (1 - share) * total(); fold + 1 < end() && (left -= at(fold)) > 0;) ++fold;
    return fold;
  }

 private:
  std::vector<double> amounts_;
};

struct Tallies {
  Tally all, reliable;

  void add(int fold, uchar reliability, double amount) {
    all.add(fold, amount);
    if (reliability >= kReliable) reliable.add(fold, amount);
  }
};

/// The samples that are not clipped, by the lowest fold number of a white level that lies above them.
Tallies talliesOfRest(const PhasePlanes& phase, const FoldPlanes& estimate,
                      const std::vector<cv::Mat1b>& reliability, float clipPhase) {
  Tallies rest;
  const size_t step = phase[0].total() >> 15 | 1;
  for (size_t c = 0; c < phase.size(); ++c) {
    for (size_t i = 0; i < phase[c].total(); i += step) {
      const float value = phase[c][0][i];
      if (value != clipPhase && !std::isnan(value))
        rest.add(estimate[c][0][i] + (value > clipPhase ? 1 : 0), reliability[c][0][i],
                 static_cast<double>(step));
    }
  }
  return rest;
}

/// What lies beside the flat tops. The higher they are, the rougher and the less reliable it is.
struct Rims {
  Tally folds;
  double meanReliability = 0;
  /// For each clipped sample, the share of its pixel's channels that are not.
  double unclipped = 0;
};

Rims rimsOf(const PhasePlanes& phase, const FoldPlanes& estimate, const std::vector<cv::Mat1b>& reliability,
            const std::vector<ClippedSamples>& clipped) {
  Rims rims;
  const int width = phase[0].cols;
  double samples = 0;
  for (size_t c = 0; c < clipped.size(); ++c) {
    for (const int index : clipped[c].flat) {
      const float top = phase[c][0][index];
      for (const PhasePlane& plane : phase) rims.unclipped += plane[0][index] != top ? 1 : 0;
      samples += static_cast<double>(phase.size());
      for (const int beside : {index - width, index - 1, index + 1, index + width}) {
        if (beside < 0 || beside >= static_cast<int>(phase[c].total()) || phase[c][0][beside] == top)
          continue;
        rims.folds.add(estimate[c][0][beside], 1);
        rims.meanReliability += std::min<double>(reliability[c][0][beside], 2 * kReliable) / kReliable;
      }
    }
  }
  rims.meanReliability /= std::max(1.0, rims.folds.total());
  rims.unclipped /= samples;
  return rims;
}

/// Sensors tend to end with a power of two of folds, or of codes.
bool isRound(int fold, float phase, float codeStep) {
  if (codeStep == 0) return phase > 0.999F && std::has_single_bit(fold + 1U);
  const auto rate = static_cast<unsigned>(cvRound(1 / codeStep));
  const unsigned codes = fold * rate + cvRound(phase / codeStep) + 1;
  return std::has_single_bit(codes) || (codes % rate == 0 && std::has_single_bit(codes / rate));
}

}  // namespace

WhiteLevelChoice::WhiteLevelChoice(const PhasePlanes& phase, const FoldPlanes& estimate,
                                   const std::vector<cv::Mat1b>& reliability,
                                   const std::vector<ClippedSamples>& clipped, float clipPhase)
    : clipPhase_(clipPhase), candidates_(1) {
  // The samples of a top err together, so it has as many votes as the root of their number.
  Tallies tops;
  double samples = 0;
  for (size_t c = 0; c < clipped.size(); ++c) {
    for (const ClippedSamples::Top& top : clipped[c].tops) {
      for (int i = top.begin; i < top.end; ++i) {
        const int index = clipped[c].flat[i];
        tops.add(estimate[c][0][index], reliability[c][0][index], 1 / std::sqrt(top.end - top.begin));
      }
      samples += top.end - top.begin;
    }
  }
  if (samples == 0) return;
  const Tallies rest = talliesOfRest(phase, estimate, reliability, clipPhase);
  const double votes = tops.all.total();
  const auto logarithm = [](double share, double least) {
    return static_cast<float>(std::log(least + share) - std::log(least));
  };
  candidates_[0][0] = 1;
  candidates_[0][1] = logarithm(votes, 1);
  const Rims rims = rimsOf(phase, estimate, reliability, clipped);
  // These tell how deep the scene is, so they count in proportion to a candidate's height.
  const std::array depth = {logarithm(rims.folds.under(0.1), 1),
                            logarithm(rims.folds.under(0.5), 1),
                            static_cast<float>(rims.meanReliability),
                            static_cast<float>(rims.unclipped),
                            logarithm(rest.reliable.above(0) / samples, 0.01),
                            logarithm(rest.all.above(7) / samples, 0.03)};
  const float codeStep = codeStepOf(phase[0]);
  // The tops of a deep scene come out at a quarter of their height, but seldom lower.
  const int end = std::min(4 * tops.all.end() + 1, std::max(256, tops.all.end()));
  for (int fold = 0; fold < end; ++fold) {
    const auto rank = static_cast<float>(std::log(fold + 1));
    const auto topsAbove = static_cast<float>(tops.all.above(fold) / votes);
    candidates_.push_back(
        {0, 0, isRound(fold, clipPhase, codeStep) ? 1.0F : 0.0F, rank, rank * rank,
         static_cast<float>(tops.all.at(fold) / votes), logarithm(tops.reliable.at(fold) / votes, 0.1),
         topsAbove, logarithm(topsAbove, 0.03), logarithm(tops.reliable.above(fold) / votes, 0.01),
         logarithm(rest.all.above(fold) / samples, 0.1), logarithm(rest.reliable.above(fold) / samples, 0.01),
         logarithm(rest.all.above(fold / 2) / samples, 0.03),
         logarithm(tops.all.above(fold / 2) / votes, 0.03)});
    std::ranges::transform(depth, candidates_.back().end() - depth.size(),
                           [&](float cue) { return rank * cue; });
  }
}

WhiteLevelChoice::Verdict WhiteLevelChoice::likeliest(bool isLearned) const {
  const Terms& weights = isLearned ? kLearnedWeights : kHandmadeWeights;
  std::vector<float> scores;
  for (const Terms& terms : candidates_)
    scores.push_back(std::inner_product(terms.begin(), terms.end(), weights.begin(), 0.0F));
  const auto best = std::max_element(scores.begin(), scores.end());
  if (best == scores.begin()) return {};
  float sum = 0;
  for (const float score : scores) sum += std::exp(score - *best);
  return {WhiteLevel{clipPhase_, static_cast<int>(best - scores.begin()) - 1}, 1 / sum};
}

}  // namespace unfold
