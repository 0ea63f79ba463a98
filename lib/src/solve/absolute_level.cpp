#include "solve/absolute_level.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "core/value_histogram.hpp"

namespace unfold {
namespace {

/// In folds. A channel whose darkest samples lie above this has not shown its black.
constexpr double kNearBlack = 0.3;
/// A sample with this firmness is held by a margin of eight nats.
constexpr double kFirm = 96;
/// The share of the firm samples that may be wrong, over the share that the partition cut loose.
constexpr double kFirmStrayShare = 0.1;

/// The share of the samples that may be wrong, from the share that the partition cut loose.
double straysOf(double loose, bool learned) {
  return learned ? std::min(0.01, 0.2 * loose) : std::min(0.15, 3 * loose);
}

bool hasAnchors(const Problem& problem, size_t channel) {
  if (!problem.hints.empty()) {
    const Hint* hints = problem.hints[channel][0];
    if (std::any_of(hints, hints + problem.phase[channel].total(),
                    [](Hint hint) { return hint.margin() > 0; }))
      return true;
  }
  if (problem.anchors.empty()) return false;
  const Fold* anchors = problem.anchors[channel][0];
  return std::any_of(anchors, anchors + problem.anchors[channel].total(),
                     [](Fold fold) { return fold != kNoFold; });
}

/// The network's level stands, unless samples that are firmly placed lie under zero, or none reach down to
/// it.
int shiftOfGrounded(const FoldPlane& folds, const PhasePlane& phase, const cv::Mat1b& firmness, double loose,
                    int step) {
  const ValueHistogram firm(folds, phase, step, firmness >= std::min(kFirm, 0.75 * cv::mean(firmness)[0]));
  return -firm.floorNearZero(kFirmStrayShare * loose);
}

}  // namespace

void setLevels(const Problem& problem, const Options& options, double loose,
               const std::vector<cv::Mat1b>& firmness, FoldPlanes& folds) {
  const int planes = static_cast<int>(folds.size());
  const double strays = straysOf(loose, !firmness.empty());
  // A quantile with many samples beyond it can be read from a part of them.
  const bool isExact =
      problem.hasHoles || options.maxFold >= 0 || strays * static_cast<double>(folds[0].total()) < 200;
  const int step = isExact ? 1 : 7;
  std::vector<int> shifts(planes);
  std::vector<std::optional<int>> tops(planes);
  parallelFor(planes, [&](int c) {
    if (hasAnchors(problem, c)) return;
    const auto values = [&] { return ValueHistogram(folds[c], problem.phase[c], step); };
    if (!problem.darkest.empty()) {
      shifts[c] = cvRound(std::min<double>(problem.darkest[c], kMaxFold) - values().quantile(strays));
      return;
    }
    shifts[c] = !problem.nonNegative ? -cvFloor(values().quantile(0.5))
                : firmness.empty()   ? -values().floorFold(strays)
                                     : shiftOfGrounded(folds[c], problem.phase[c], firmness[c], loose, step);
    if (options.maxFold >= 0) tops[c] = shifts[c] + cvFloor(values().quantile(1 - strays / 50));
  });
  const std::optional<int> top = *std::max_element(tops.begin(), tops.end());
  // A scene that is not negative cannot sink further, so there the largest fold number only cuts off what is
  // above.
  const int lift = !top ? 0 : std::max(options.maxFold - *top, problem.nonNegative ? 0 : -kMaxFold);

  parallelFor(planes, [&](int c) {
    shiftFolds(folds[c], shifts[c] + (tops[c] ? lift : 0), problem.nonNegative ? 0 : -kMaxFold,
               options.maxFold < 0 ? kMaxFold : options.maxFold);
    if (!problem.anchors.empty()) problem.anchors[c].copyTo(folds[c], problem.anchors[c] != kNoFold);
  });
}

bool isLevelOpen(const Problem& problem, const Options& options, const FoldPlanes& folds) {
  if (!problem.darkest.empty() || options.maxFold >= 0) return false;
  for (size_t c = 0; c < folds.size(); ++c) {
    if (hasAnchors(problem, c)) continue;
    if (!problem.nonNegative) return true;
    const Fold* fold = folds[c][0];
    const float* phase = problem.phase[c][0];
    const size_t count = folds[c].total();
    size_t missing = 1 + count / 2000;
    for (size_t i = 0; i < count && missing > 0; ++i)
      missing -= fold[i] == 0 && phase[i] < kNearBlack ? 1 : 0;
    if (missing > 0) return true;
  }
  return false;
}

}  // namespace unfold
