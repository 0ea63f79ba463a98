#include "solve/absolute_level.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/value_histogram.hpp"

namespace unfold {
namespace {

/// In folds. A channel whose darkest samples lie above this has not shown its black.
constexpr double kNearBlack = 0.3;
/// A sample is reliable from a margin of five nats on.
constexpr int kReliable = 5 * kCostPerNat;
/// The share that makes a clear majority.
constexpr double kMost = 0.6;

/// The share of the samples that may lie anywhere by mistake. It grows with the fragmentation about as it
/// does on the training scenes, up to where the floor would drown in it.
double outlierShare(double fragmentation, bool isLearned) {
  return isLearned ? std::min(0.01, 0.2 * fragmentation) : std::min(0.15, 3 * fragmentation);
}

/// Whether the reliable part of the image holds its lowest fold.
bool holdsShadows(const FoldPlane& folds, const cv::Mat1b& reliability) {
  const cv::Mat shadows = folds <= 0;
  return cv::countNonZero(shadows & (reliability >= kReliable)) >= kMost * cv::countNonZero(shadows);
}

/// Whether a sample lies amid reliable ones, and on no plateau. A flat top whose code lies just under the
/// rate seems to go on smoothly into the shadows beside it.
bool isFirmlyTied(const PhasePlane& phase, const cv::Mat1b& reliability, cv::Point at) {
  constexpr int kReach = 4;
  const cv::Rect around =
      cv::Rect(at.x - kReach, at.y - kReach, 2 * kReach + 1, 2 * kReach + 1) & cv::Rect({}, phase.size());
  int equal = 0;
  for (int y = around.y; y < around.br().y; ++y) {
    for (int x = around.x; x < around.br().x; ++x) {
      if (reliability(y, x) < kReliable) return false;
      equal += phase(y, x) == phase(at) ? 1 : 0;
    }
  }
  return 3 * equal < around.area();
}

}  // namespace

int shiftToFloor(const Problem& problem, size_t channel, const Solved& solved, bool isLearned) {
  const double outliers = outlierShare(solved.fragmentation, isLearned);
  // A quantile with many samples beyond it can be read from a part of them.
  const int step = problem.hasHoles || outliers * static_cast<double>(solved.folds.total()) < 200 ? 1 : 7;
  const auto values = [&] { return ValueHistogram(solved.folds, problem.phase[channel], step); };
  const auto toDarkest = [&] {
    return cvRound(std::min<double>(problem.darkest[channel], kMaxFold) - values().quantile(outliers));
  };
  if (!problem.nonNegative) return problem.darkest.empty() ? -cvFloor(values().quantile(0.5)) : toDarkest();
  int shift = 0;
  if (isLearned) {
    const double least = std::min<double>(kReliable, 0.75 * cv::mean(solved.reliability)[0]);
    const ValueHistogram reliable(solved.folds, problem.phase[channel], step, solved.reliability,
                                  cvFloor(least));
    shift = -reliable.floorNearZero(0.1 * solved.fragmentation);
  } else {
    shift = -values().floorFold(outliers);
  }
  // The darkest sample is that of one channel, and may be one alone, so the others may well lie above it.
  return problem.darkest.empty() || problem.darkest[channel] < 0.5 ? shift : std::max(shift, toDarkest());
}

std::optional<int> shiftToHints(const Problem& problem, size_t channel, const HintPlane& hints,
                                const FoldPlane& folds, const cv::Mat1b& reliability) {
  // It takes more to overrule a black than to fix a level that is open.
  const bool isBlack = showsBlack(problem, channel, folds);
  std::map<int, int> votes;
  int total = 0;
  int hinted = 0;
  for (size_t i = 0; i < folds.total(); ++i) {
    if (!hints[0][i].isExact()) continue;
    ++hinted;
    if (reliability[0][i] < kReliable) continue;
    const int at = static_cast<int>(i);
    if (isBlack && !isFirmlyTied(problem.phase[channel], reliability, {at % folds.cols, at / folds.cols}))
      continue;
    ++votes[hints[0][i].fold - folds[0][i]];
    ++total;
  }
  // Hints that are tied less often than other samples lie on highlights, where the few ties are mistakes.
  if (total < kMost * hinted * cv::mean(reliability >= kReliable)[0] / 255) return std::nullopt;
  for (const auto& [shift, count] : votes) {
    if (count >= kMost * total && holdsShadows(folds, reliability)) return shift;
  }
  return std::nullopt;
}

std::optional<int> reliableTop(const FoldPlanes& folds, const std::vector<cv::Mat1b>& reliability) {
  double top = -kMaxFold;
  double unreliable = 0;
  for (size_t c = 0; c < folds.size(); ++c) {
    double highest = -kMaxFold;
    const cv::Mat reliable = reliability[c] >= kReliable;
    cv::minMaxIdx(folds[c], nullptr, &highest, nullptr, nullptr, reliable);
    top = std::max(top, highest);
    unreliable += 1 - cv::mean(reliable)[0] / 255;
  }
  // Any doubtful sample may be the brightest, and far brighter than it seems.
  constexpr double kMostUnreliable = 1e-4;
  if (unreliable > kMostUnreliable * static_cast<double>(folds.size())) return std::nullopt;
  return static_cast<int>(top);
}

bool showsBlack(const Problem& problem, size_t channel, const FoldPlane& folds) {
  const Fold* fold = folds[0];
  const float* phase = problem.phase[channel][0];
  const double near = kNearBlack + (problem.black.empty() ? 0 : problem.black[channel]);
  size_t missing = 1 + folds.total() / 2000;
  for (size_t i = 0; i < folds.total() && missing > 0; ++i)
    missing -= fold[i] == 0 && phase[i] < near ? 1 : 0;
  return problem.nonNegative && missing == 0;
}

}  // namespace unfold
