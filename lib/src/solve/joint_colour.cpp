#include "solve/joint_colour.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/evidence.hpp"
#include "core/parallel.hpp"

namespace unfold {
namespace {

/// No cast outweighs a margin of five nats.
constexpr int kReliable = 5 * kCostPerNat;
/// The network sees all of a smaller region, and has judged its colour already.
constexpr size_t kLeastRegion = 150;

/// The touching samples of one channel that the same merge has placed, as its reliability tells.
struct Region {
  int channel;
  int reliability;
  std::vector<int> samples;
};

std::vector<Region> unreliableRegions(int channel, const cv::Mat1b& plane) {
  cv::Mat1b left = plane.clone();
  uchar* reliability = left[0];
  const int count = static_cast<int>(left.total());
  std::vector<Region> regions;
  std::vector<int> samples;
  for (int first = 0; first < count; ++first) {
    if (reliability[first] >= kReliable) continue;
    const uchar own = std::exchange(reliability[first], kReliable);
    samples = {first};
    for (size_t next = 0; next < samples.size(); ++next) {
      const int at = samples[next];
      const int x = at % left.cols;
      for (const int beside :
           {x > 0 ? at - 1 : -1, x + 1 < left.cols ? at + 1 : -1, at - left.cols, at + left.cols}) {
        if (beside < 0 || beside >= count || reliability[beside] != own) continue;
        reliability[beside] = kReliable;
        samples.push_back(beside);
      }
    }
    if (samples.size() >= kLeastRegion) regions.push_back({channel, own, samples});
  }
  return regions;
}

class Casts {
 public:
  Casts(const PhasePlanes& phase, const std::vector<cv::Mat1b>& reliability, const FoldPlanes& folds)
      : phase_(phase), folds_(folds) {
    std::vector<float> tints;
    for (size_t i = 0; i < folds[0].total(); i += folds[0].total() / 2039 + 1) {
      const bool isSure =
          std::ranges::all_of(reliability, [&](const cv::Mat1b& plane) { return plane[0][i] >= kReliable; });
      if (isSure && phase[1][0][i] + static_cast<float>(folds[1][0][i]) > 3 * kToe)
        tints.push_back(tintAt(static_cast<int>(i), 0, 0));
    }
    std::ranges::sort(tints);
    usual_ = tints.empty() ? 0 : tints[tints.size() / 2];
  }

  /// In nats, by how much a move of the region is worth more than it costs.
  float surplus(const Region& region, int shift) const {
    float gain = 0;
    float count = 0;
    float underZero = 0;
    for (size_t i = 0; i < region.samples.size(); i += region.samples.size() / 127 + 1, ++count) {
      const int index = region.samples[i];
      gain += costOf(tintAt(index, region.channel, 0)) - costOf(tintAt(index, region.channel, shift));
      underZero += folds_[region.channel][0][index] + shift < 0 ? 1 : 0;
    }
    // The bar that removed the most wrong samples from the training scenes.
    constexpr float kBar = 1;
    constexpr float kPerNat = 0.6F;
    constexpr float kRaising = 0.2F;
    if (underZero > 0.02F * count) return 0;
    return gain / count - kBar - kPerNat * static_cast<float>(region.reliability) / kCostPerNat -
           (shift > 0 ? kRaising : 0);
  }

 private:
  /// In folds. It keeps the shadows' noise from passing for colour.
  static constexpr float kToe = 0.1F;

  /// The logarithm of green over the mean of blue and red, with one channel moved.
  float tintAt(int index, int channel, int shift) const {
    std::array<float, 3> values = {};
    for (int c = 0; c < 3; ++c)
      values[c] = kToe + std::max(0.0F, phase_[c][0][index] + static_cast<float>(folds_[c][0][index] +
                                                                                 (c == channel ? shift : 0)));
    return std::log(values[1] * values[1] / (values[0] * values[2])) / 2;
  }

  /// Grey has no tint after a white balance. Without one it has about that of the image's sure parts.
  float costOf(float tint) const {
    constexpr float kSpread = 0.04F;
    constexpr float kUnbalanced = 0.25F;
    const float off =
        std::min(std::abs(tint - usual_), std::abs(usual_) < kUnbalanced ? std::abs(tint) : HUGE_VALF) /
        kSpread;
    return std::log1p(off * off);
  }

  const PhasePlanes& phase_;
  const FoldPlanes& folds_;
  float usual_ = 0;
};

}  // namespace

void chooseColoursTogether(const PhasePlanes& phase, const std::vector<cv::Mat1b>& reliability,
                           FoldPlanes& folds) {
  const Casts casts(phase, reliability, folds);
  struct Move {
    float surplus;
    const Region* region;
    int shift;
  };
  std::array<std::vector<Region>, 3> regions;
  parallelFor(3, [&](int c) { regions[c] = unreliableRegions(c, reliability[c]); });
  std::vector<Move> moves;
  for (const std::vector<Region>& own : regions) {
    for (const Region& region : own) {
      for (const int shift : {-1, 1}) moves.push_back({casts.surplus(region, shift), &region, shift});
    }
  }
  std::ranges::stable_sort(moves, std::greater(), &Move::surplus);
  for (const auto& [surplus, region, shift] : moves) {
    // A better move in another channel may have removed the cast by now.
    if (surplus <= 0 || casts.surplus(*region, shift) <= 0) continue;
    Fold* plane = folds[region->channel][0];
    for (const int index : region->samples)
      plane[index] = static_cast<Fold>(std::clamp(plane[index] + shift, 0, 32767));
  }
}

}  // namespace unfold
