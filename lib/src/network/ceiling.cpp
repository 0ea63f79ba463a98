#include "network/ceiling.hpp"

#include <map>

#include "support/tune.hpp"

namespace unfold {
namespace {

constexpr int kBins = 4096;
/// A spike is compared with the codes within this many bins of it.
constexpr int kNearby = kBins / 24;
constexpr double kLeastSpike = 2.5;
/// Keeps a handful of equal samples from passing for a spike.
constexpr int kNoise = 6;
/// Mistakes put more highlights too low than too high.
const double kCeilingQuantile = tune("CQ", 0.6);

/// Calls visit(phase, fold) for every sample, or for an even spread of them in a large image.
template <class Visit>
void survey(const PhasePlanes& phase, const FoldPlanes& estimate, Visit visit) {
  const size_t count = phase[0].total();
  const size_t step = count / (1 << 19) | 1;
  for (size_t c = 0; c < phase.size(); ++c) {
    const float* phases = phase[c][0];
    const Fold* folds = estimate[c][0];
    for (size_t i = 0; i < count; i += step) visit(phases[i], folds[i]);
  }
}

}  // namespace

std::optional<float> findClipPhase(const PhasePlanes& phase, const FoldPlanes& estimate) {
  struct Bin {
    int count = 0;
    /// The bin's commonest value if it has a majority, by Boyer and Moore's vote.
    float value = 0;
    int lead = 0;
  };
  std::vector<Bin> bins(kBins);
  survey(phase, estimate, [&](float value, Fold fold) {
    if (fold < 1) return;
    Bin& bin = bins[static_cast<int>(value * kBins)];
    ++bin.count;
    if (bin.lead == 0) bin.value = value;
    bin.lead += bin.value == value ? 1 : -1;
  });
  std::optional<float> found;
  double tallest = kLeastSpike;
  for (int at = 0; at < kBins; ++at) {
    int rival = 0;
    for (int step = -kNearby; step <= kNearby && bins[at].count > tallest * (rival + kNoise); ++step) {
      if (step != 0) rival = std::max(rival, bins[(at + step + kBins) % kBins].count);
    }
    const double height = static_cast<double>(bins[at].count) / (rival + kNoise);
    if (height <= tallest) continue;
    tallest = height;
    found = bins[at].value;
  }
  return found;
}

std::optional<Ceiling> findCeiling(const PhasePlanes& phase, const FoldPlanes& estimate, float clipPhase) {
  // Each fold level holds the code by chance about as often as the codes just under it. The rest is clipped.
  struct Counts {
    int clipped = 0;
    int justUnder = 0;
  };
  constexpr float kJustUnder = 0.04F;
  std::map<int, Counts> byFold;
  float step = kJustUnder;
  survey(phase, estimate, [&](float value, Fold fold) {
    const float gap = clipPhase - value + (value > clipPhase ? 1 : 0);
    if (gap > kJustUnder || fold < 1) return;
    if (gap > 0) step = std::min(step, gap);
    ++(gap == 0 ? byFold[fold].clipped : byFold[fold].justUnder);
  });
  const auto excess = [&](const Counts& counts) {
    return std::max(0.0, counts.clipped - 1.5 * counts.justUnder * step / kJustUnder);
  };
  double total = 0;
  for (const auto& [fold, counts] : byFold) total += excess(counts);
  if (total == 0) return std::nullopt;
  Ceiling ceiling{clipPhase, 0};
  double left = kCeilingQuantile * total;
  for (auto level = byFold.begin(); level != byFold.end() && left > 0; ++level) {
    ceiling.fold = level->first;
    left -= excess(level->second);
  }

  double above = 0;
  survey(phase, estimate, [&](float value, Fold fold) {
    above += value != clipPhase && fold + (value > clipPhase ? 1 : 0) > ceiling.fold ? 1 : 0;
  });
  return above <= tune("CA", 2) * total ? std::optional(ceiling) : std::nullopt;
}

}  // namespace unfold
