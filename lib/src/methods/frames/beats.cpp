#include "methods/frames/beats.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "core/tiles.hpp"
#include "methods/frames/rough_math.hpp"
#include "methods/frames/view.hpp"
#include "sensor/lattice.hpp"

namespace unfold {
namespace {

constexpr int kTile = 48;
// Lengths are in units of the largest rate, and scores are logarithms of odds.
/// A sample this far from the mean of its neighbours speaks neither for its fold number nor against it.
constexpr float kChanceGap = 0.1F;
/// The gap along one axis is this share of the sum of its two steps. A mean would be a half, but there are
/// two axes to choose from.
constexpr float kAxisWeight = 0.6F;
/// Grain and the rounding of the codes make smaller gaps no better.
constexpr float kLeastGap = 0.01F;
/// Scores do not spread across larger steps, which may hide a fold.
constexpr float kLargestStep = 0.25F;
/// The share of a score that reaches the next sample, and the most that it can hold against a fold number.
constexpr float kSpread = 0.9F;
constexpr float kEdgeCost = 4;
/// Darker values are a little likelier.
constexpr float kScorePerFold = 0.3F;
/// A hint needs this lead over the next fold number. It costs a share of its lead, as neighbours share their
/// scores.
constexpr float kSureLead = 5;
constexpr float kShare = 0.25F;

/// The score of every fold number at every sample of a tile.
class Scores {
 public:
  Scores(const PhasePlane& phase, const cv::Mat1f& rate, cv::Range folds)
      : phase_(phase),
        rate_(rate),
        lowest_(folds.start),
        count_(folds.size()),
        gaps_{std::vector<float>(count_), std::vector<float>(count_)},
        from_(count_) {}

  void judge(cv::Rect tile, HintPlane& hints) {
    tile_ = tile;
    own_.assign(static_cast<size_t>(tile.area()) * count_, 0);
    forSamples([&](cv::Point at) { scoreSample(at); });
    spread(own_, {1, 0}, rows_);
    spread(rows_, {0, 1}, total_);
    forSamples([&](cv::Point at) { hints[at.y][at.x] = hintAt(at); });
  }

 private:
  template <class Visit>
  void forSamples(Visit visit) const {
    for (int y = tile_.y; y < tile_.br().y; ++y) {
      for (int x = tile_.x; x < tile_.br().x; ++x) {
        if (!std::isnan(phase_(y, x))) visit(cv::Point(x, y));
      }
    }
  }

  int indexOf(cv::Point at) const { return ((at.y - tile_.y) * tile_.width + at.x - tile_.x) * count_; }

  /// The value of the k-th fold number of `at` is slope * k + offset fold numbers above the lowest of
  /// `other`.
  std::pair<float, float> lineTo(cv::Point at, cv::Point other) const {
    const float slope = rate_(at) / rate_(other);
    return {slope, slope * (lowest_ + phase_(at)) - (lowest_ + phase_(other))};
  }

  /// By the gap to the mean of the neighbours: of all four, or of two along an edge.
  void scoreSample(cv::Point at) {
    std::array<float, 2> neighbours = {};
    for (size_t axis = 0; axis < 2; ++axis) {
      float* gaps = gaps_[axis].data();
      std::fill_n(gaps, count_, 0);
      for (const int sign : {1, -1}) {
        const cv::Point other = at + (axis == 0 ? cv::Point(sign, 0) : cv::Point(0, sign));
        if (!cv::Rect({}, phase_.size()).contains(other) || std::isnan(phase_(other))) continue;
        const auto [slope, offset] = lineTo(at, other);
        const float rate = rate_(other);
        for (int k = 0, count = count_; k < count; ++k) gaps[k] += rate * wrapped(slope * k + offset);
        ++neighbours[axis];
      }
    }
    if (neighbours[0] + neighbours[1] == 0) return;
    float* own = &own_[indexOf(at)];
    const float* across = gaps_[0].data();
    const float* down = gaps_[1].data();
    const float share = 1 / (neighbours[0] + neighbours[1]);
    const float acrossCost = neighbours[0] < 2 ? 1 : kLeastGap;
    const float downCost = neighbours[1] < 2 ? 1 : kLeastGap;
    const float chance = roughLog(kChanceGap);
    for (int k = 0, count = count_; k < count; ++k) {
      const float along = std::min(kAxisWeight * std::abs(across[k]) + acrossCost,
                                   kAxisWeight * std::abs(down[k]) + downCost);
      own[k] = chance - roughLog(std::min(std::abs(across[k] + down[k]) * share, along) + kLeastGap);
    }
  }

  /// Passes the scores both ways along an axis, from each fold number to the one that continues it at the
  /// next sample, as in semi-global matching (Hirschmueller, 2008).
  void spread(const std::vector<float>& in, cv::Point axis, std::vector<float>& out) {
    out = in;
    for (const int sign : {1, -1}) {
      running_ = in;
      for (int i = 0; i < tile_.area(); ++i) {
        const int place = sign > 0 ? i : tile_.area() - 1 - i;
        const cv::Point at = tile_.tl() + cv::Point(place % tile_.width, place / tile_.width);
        const cv::Point before = at - sign * axis;
        if (tile_.contains(before) && !std::isnan(phase_(at) + phase_(before))) carry(before, at, out);
      }
    }
  }

  void carry(cv::Point before, cv::Point at, std::vector<float>& out) {
    const auto [slope, offset] = lineTo(at, before);
    const float reach = kLargestStep / rate_(before);
    const int count = count_;
    float* weights = gaps_[0].data();
    int* from = from_.data();
    for (int k = 0; k < count; ++k) {
      const float fold = slope * k + offset;
      const float whole = nearest(fold);
      const int index = static_cast<int>(whole);
      from[k] = std::clamp(index, 0, count - 1);
      weights[k] = static_cast<float>((std::abs(fold - whole) < reach) & (from[k] == index)) * kSpread;
    }
    const float* source = &running_[indexOf(before)];
    const float best = *std::max_element(source, source + count);
    for (int k = 0; k < count; ++k)
      weights[k] = weights[k] == 0 ? -kEdgeCost : std::max(-kEdgeCost, weights[k] * (source[from[k]] - best));
    float* running = &running_[indexOf(at)];
    float* sum = &out[indexOf(at)];
    for (int k = 0; k < count; ++k) {
      running[k] += weights[k];
      sum[k] += weights[k];
    }
  }

  Hint hintAt(cv::Point at) const {
    const float* total = &total_[indexOf(at)];
    int best = 0;
    float first = -HUGE_VALF;
    float second = -HUGE_VALF;
    for (int k = 0; k < count_; ++k) {
      const float score = total[k] - kScorePerFold * std::abs(lowest_ + k);
      second = std::max(second, std::min(first, score));
      best = score > first ? k : best;
      first = std::max(first, score);
    }
    const bool sure = first - second >= kSureLead && own_[indexOf(at) + best] > 0;
    const auto cost =
        static_cast<std::uint8_t>(std::min<float>((first - second) * kCostPerNat * kShare, Hint::kHard - 1));
    return sure ? Hint{static_cast<Fold>(lowest_ + best), cost, cost} : Hint();
  }

  const PhasePlane& phase_;
  const cv::Mat1f& rate_;
  int lowest_;
  int count_;
  cv::Rect tile_;
  std::vector<float> own_, rows_, total_, running_;
  std::array<std::vector<float>, 2> gaps_;
  std::vector<int> from_;
};

}  // namespace

HintPlane hintsFromBeats(const PhasePlane& phase, const cv::Mat1f& rate, int step, cv::Range folds) {
  if (step == 2) {
    cv::Mat_<cv::Vec4b> mosaic;
    for (size_t i = 0; i < 4; ++i) {
      const HintPlane site = hintsFromBeats(takeSite(phase, siteOf(i)), takeSite(rate, siteOf(i)), 1, folds);
      putSite(cv::Mat_<cv::Vec4b>(site.bytes()), siteOf(i), phase.size(), mosaic);
    }
    return HintPlane(mosaic);
  }
  HintPlane hints = HintPlane::zeros(phase.size());
  const std::vector<cv::Rect> tiles = tilesOf(phase.size(), {kTile, kTile});
  parallelWorkers(static_cast<int>(tiles.size()), [&](auto next) {
    Scores scores(phase, rate, folds);
    for (int item = next(); item >= 0; item = next()) {
      const cv::Rect around = (tiles[item] - cv::Point(1, 1) + cv::Size(2, 2)) & cv::Rect({}, phase.size());
      double smallest = 0;
      double largest = 0;
      cv::minMaxLoc(rate(around), &smallest, &largest);
      if (smallest < largest) scores.judge(tiles[item], hints);
    }
  });
  return hints;
}

}  // namespace unfold
