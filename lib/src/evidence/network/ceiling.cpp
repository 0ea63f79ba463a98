#include "evidence/network/ceiling.hpp"

#include <cmath>
#include <map>

namespace unfold {
namespace {

constexpr int kBins = 4096;
/// Codes within this share of the rate are near each other.
constexpr float kNear = 0.04F;
constexpr double kLeastSpike = 2.5;
/// Keeps a handful of equal samples from passing for a spike.
constexpr int kNoise = 6;
/// Around the floor of a dark area nearly all samples are a little higher, and around a step of a slope half
/// are.
constexpr double kMostRising = 0.6;
/// Mistakes put more highlights too low than too high.
constexpr double kCeilingQuantile = 0.6;
/// Samples above the ceiling, as shares of the clipped ones: more than these lift it, or show that it is
/// none.
constexpr double kLiftingShare = 0.4;
constexpr double kMostAbove = 20;

/// Calls visit(phase, phase on its right, channel, index) along every row, or along a spread of a large
/// image's.
template <class Visit>
void survey(const PhasePlanes& phase, Visit visit) {
  const int step = static_cast<int>(phase[0].total() >> 17) | 1;
  for (size_t c = 0; c < phase.size(); ++c) {
    for (int y = 0; y < phase[c].rows; y += step) {
      const float* row = phase[c][y];
      for (int x = 0; x + 1 < phase[c].cols; ++x) visit(row[x], row[x + 1], c, y * phase[c].cols + x);
    }
  }
}

/// How far `to` lies above `from`, going round.
float riseOf(float from, float to) {
  return to - from + (to < from ? 1.0F : 0.0F);
}

}  // namespace

std::optional<float> findClipPhase(const PhasePlanes& phase) {
  struct Bin {
    int flat = 0;
    int rim = 0;
    int rising = 0;
    float value = 0;
  };
  std::vector<Bin> bins(kBins);
  survey(phase, [&](float value, float next, size_t, int) {
    Bin& bin = bins[static_cast<int>(value * kBins)];
    bin.flat += next == value ? 1 : 0;
    bin.rim += next != value ? 1 : 0;
    bin.rising += next != value && riseOf(value, next) < kNear ? 1 : 0;
    bin.value = next == value ? value : bin.value;
  });
  std::optional<float> found;
  double tallest = kLeastSpike;
  for (int at = 1; at < kBins; ++at) {
    const Bin& bin = bins[at];
    if (bin.flat <= tallest * kNoise || bin.rising > kMostRising * bin.rim) continue;
    int rival = 0;
    for (int step = 1; step <= kNear * kBins; ++step)
      rival = std::max(rival, bins[(at - step + kBins) % kBins].flat);
    const double height = static_cast<double>(bin.flat) / (rival + kNoise);
    if (height <= tallest) continue;
    tallest = height;
    found = bin.value;
  }
  return found;
}

std::optional<WhiteLevel> findCeiling(const PhasePlanes& phase, const FoldPlanes& estimate, float clipPhase) {
  struct Counts {
    int clipped = 0;
    int justUnder = 0;
  };
  std::map<int, Counts> byFold;
  float codeStep = kNear;
  survey(phase, [&](float value, float next, size_t c, int index) {
    const float gap = riseOf(value, clipPhase);
    if (gap > kNear || next != value || estimate[c][0][index] < 1) return;
    if (gap > 0) codeStep = std::min(codeStep, gap);
    Counts& counts = byFold[estimate[c][0][index]];
    ++(gap == 0 ? counts.clipped : counts.justUnder);
  });
  // Each fold holds the code by chance about as often as each code just under it. The rest is clipped.
  const auto excess = [&](const Counts& counts) {
    return std::max(0.0, counts.clipped - 1.5 * counts.justUnder * codeStep / kNear);
  };
  double total = 0;
  for (const auto& [fold, counts] : byFold) total += excess(counts);
  if (total == 0) return std::nullopt;
  WhiteLevel ceiling{clipPhase, 0};
  double left = kCeilingQuantile * total;
  for (auto level = byFold.begin(); level != byFold.end() && left > 0; ++level) {
    ceiling.fold = level->first;
    left -= excess(level->second);
  }

  // Nothing rises above a ceiling, so a fair number of other samples lift it.
  std::map<int, int> above;
  double count = 0;
  survey(phase, [&](float value, float, size_t c, int index) {
    const int needed = estimate[c][0][index] + (value > clipPhase ? 1 : 0);
    if (needed <= ceiling.fold || value == clipPhase) return;
    ++above[needed];
    ++count;
  });
  if (count > kMostAbove * total) return std::nullopt;
  for (auto level = above.begin(); level != above.end() && count > kLiftingShare * total; ++level) {
    ceiling.fold = level->first;
    count -= level->second;
  }
  return ceiling;
}

}  // namespace unfold
