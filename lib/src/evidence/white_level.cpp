#include "evidence/white_level.hpp"

#include <bit>
#include <cmath>
#include <cstdio>
#include <map>

#include "core/tune.hpp"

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

/// The least step between two codes, as a share of the rate. Codes finer than ten bits count as those.
float codeStepOf(const PhasePlane& phase) {
  float least = 1;
  survey({phase}, [&](float value, float next, size_t, int) {
    if (next != value) least = std::min(least, std::abs(next - value));
  });
  return std::clamp(least, 0x1p-10F, 0x1p-5F);
}

/// The steps from a patch of one phase to the samples around it.
class Rim {
 public:
  explicit Rim(float codeStep) : codeStep_(codeStep) {}

  void add(float rise) {
    // From this step on, the rim has nothing to do with the patch.
    constexpr float kRough = 0.25F;
    ++edges_;
    rising_ += rise < kNear ? 1 : 0;
    steepness_ += std::log(std::clamp(std::min(rise, 1 - rise), codeStep_, kRough) / codeStep_);
  }

  /// The scene passes through the phase here, where a rough rim would rise only by chance.
  bool goesOnUpwards() const { return rising_ > TUNE(riseShare, 0.15) * edges_ + TUNE(riseSlack, 0.5); }

  /// In nats, how unlikely it is that so many samples are equal by chance within a rim of this steepness.
  float flatness(size_t samples) const {
    return static_cast<float>(samples - 1) * (steepness_ / std::max(1.0F, edges_) - TUNE(steep, 0.8));
  }

 private:
  float codeStep_;
  float edges_ = 0;
  float rising_ = 0;
  float steepness_ = 0;
};

/// Per fold number, how many samples of the estimate need the white level to be at least there.
std::map<int, double> foldsNeeded(const PhasePlanes& phase, const FoldPlanes& estimate, float clipPhase) {
  std::vector<int> counts;
  double surveyed = 0;
  survey(phase, [&](float value, float, size_t c, int index) {
    const auto needed = static_cast<size_t>(std::max(0, estimate[c][0][index] + (value > clipPhase ? 1 : 0)));
    if (needed >= counts.size()) counts.resize(needed + 1);
    counts[needed] += value != clipPhase ? 1 : 0;
    ++surveyed;
  });
  std::map<int, double> needed;
  for (size_t fold = 0; fold < counts.size(); ++fold) {
    if (counts[fold] > 0)
      needed[static_cast<int>(fold)] = counts[fold] * static_cast<double>(phase.size() * phase[0].total()) / surveyed;
  }
  return needed;
}

double sumAbove(const std::map<int, double>& counts, int fold) {
  double sum = 0;
  for (auto at = counts.upper_bound(fold); at != counts.end(); ++at) sum += at->second;
  return sum;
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

ClippedSamples findClippedSamples(const PhasePlane& phase, float clipPhase) {
  const float* values = phase[0];
  const int count = static_cast<int>(phase.total());
  const auto isClipped = [&](int index) { return std::abs(values[index] - clipPhase) < WhiteLevel::kRounding; };
  const float codeStep = codeStepOf(phase);
  ClippedSamples found;
  std::vector<bool> seen(count);
  std::vector<int> patch;
  for (int first = 0; first < count; ++first) {
    if (!isClipped(first) || seen[first]) continue;
    seen[first] = true;
    patch = {first};
    Rim rim(codeStep);
    for (size_t next = 0; next < patch.size(); ++next) {
      const int at = patch[next];
      const int x = at % phase.cols;
      for (const int beside : {x > 0 ? at - 1 : -1, x + 1 < phase.cols ? at + 1 : -1, at - phase.cols, at + phase.cols}) {
        if (beside < 0 || beside >= count || std::isnan(values[beside])) continue;
        if (!isClipped(beside)) {
          rim.add(riseOf(clipPhase, values[beside]));
        } else if (!seen[beside]) {
          seen[beside] = true;
          patch.push_back(beside);
        }
      }
    }
    const bool isTop = !rim.goesOnUpwards() && rim.flatness(patch.size()) >= TUNE(flatness, 6);
    if (!isTop && patch.size() > 8) continue;
    std::vector<int>& list = isTop ? found.flat : found.unsure;
    if (isTop) found.tops.push_back({static_cast<int>(list.size()), static_cast<int>(list.size() + patch.size())});
    list.insert(list.end(), patch.begin(), patch.end());
  }
  return found;
}

std::optional<WhiteLevel> estimateWhiteLevel(const PhasePlanes& phase, const FoldPlanes& estimate,
                                             const std::vector<ClippedSamples>& clipped, float clipPhase) {
  // The samples of a top err together, so it has as many votes as the root of their number.
  std::map<int, double> votes;
  double samples = 0;
  for (size_t c = 0; c < clipped.size(); ++c) {
    for (const auto [begin, end] : clipped[c].tops) {
      for (int i = begin; i < end; ++i) votes[estimate[c][0][clipped[c].flat[i]]] += 1 / std::sqrt(end - begin);
      samples += end - begin;
    }
  }
  const double total = sumAbove(votes, -1);
  if (total < TUNE(leastVotes, 5)) return std::nullopt;
  const std::map<int, double> needed = foldsNeeded(phase, estimate, clipPhase);
  if (TUNE(debug, 0) > 0) {
    std::printf("   clip %.3f votes %.0f samples %.0f:", clipPhase, total, samples);
    for (auto [f, v] : votes) if (v > 0.01 * total) std::printf(" %d:%.0f", f, 100 * v / total);
    std::printf(" | above:");
    for (auto [f, v] : needed) if (sumAbove(needed, f) < 2 * samples && sumAbove(needed, f) > 0.01 * samples) std::printf(" %d:%.2f", f, sumAbove(needed, f) / samples);
    std::printf("\n");
    std::fflush(stdout);
  }

  // The lowest level that leaves no more above it than mistakes explain.
  int fold = 0;
  while (sumAbove(votes, fold) > TUNE(topsAbove, 0.15) * total || sumAbove(needed, fold) > TUNE(restAbove, 0.4) * samples) ++fold;
  if (sumAbove(needed, votes.rbegin()->first) > 20 * samples) return std::nullopt;
  // A range that ends with the last code of a fold mostly has a power of two of them, unless the tops agree
  // on another number.
  const bool endsWithFold = clipPhase > 1 - 1.5F * codeStepOf(phase[0]);
  if (endsWithFold && votes[fold] < TUNE(agree, 0.6) * total) fold = static_cast<int>(std::bit_ceil(fold + 1U)) - 1;
  return WhiteLevel{clipPhase, std::min(fold, 32767)};
}

}  // namespace unfold
