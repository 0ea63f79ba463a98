#include "evidence/clipping.hpp"

#include <algorithm>
#include <cmath>

#include "core/response.hpp"

namespace unfold {
namespace {

/// Codes within this share of the rate are near each other.
constexpr float kNear = 0.04F;

/// The distance between the rows that are surveyed, which keeps a survey to about this many samples.
int rowStep(const PhasePlane& phase, size_t samples) {
  return static_cast<int>(phase.total() / samples) | 1;
}

/// How far `to` lies above `from`, going round.
float riseOf(float from, float to) {
  return to - from + (to < from ? 1.0F : 0.0F);
}

/// The steps from a patch of one phase to the samples around it.
class Rim {
 public:
  /// Codes finer than ten bits or coarser than five count as those.
  explicit Rim(float codeStep) : codeStep_(std::clamp(codeStep, 0x1p-10F, 0x1p-5F)) {}

  void add(float rise) {
    // From this step on, the rim has nothing to do with the patch.
    constexpr float kRough = 0.25F;
    ++edges_;
    rising_ += rise < kNear ? 1 : 0;
    steep_ += std::min(rise, 1 - rise) > 2 * kNear ? 1 : 0;
    steepness_ += std::log(std::clamp(std::min(rise, 1 - rise), codeStep_, kRough) / codeStep_);
  }

  /// The scene passes through the phase here. A rough rim rises gently at 4% of its edges by chance, and that
  /// of a step in a slope at half of them. A lamp on black seems to rise too, but is steep elsewhere.
  bool goesOnUpwards() const { return rising_ > 0.15F * edges_ + 0.5F && steep_ < 0.25F * edges_; }

  bool isGentle() const { return codeStep_ * std::exp(steepness_ / std::max(1.0F, edges_)) < kNear; }

  /// In nats, how unlikely it is that so many samples are equal by chance within a rim of this steepness.
  float flatness(size_t samples) const {
    // Steps of two codes leave equal neighbours all the time.
    constexpr float kUsual = 0.8F;
    return static_cast<float>(samples - 1) * (steepness_ / std::max(1.0F, edges_) - kUsual);
  }

 private:
  float codeStep_;
  float edges_ = 0;
  float rising_ = 0;
  float steep_ = 0;
  float steepness_ = 0;
};

/// Calls visit(phase, weight) for each run of equal samples in a row that does not go on upwards.
template <class Visit>
void forEachPeak(const float* row, int width, float codeStep, Visit visit) {
  for (int begin = 1, end = 0; begin + 2 < width; begin = end) {
    while (begin + 3 < width && row[begin] != row[begin + 1]) ++begin;
    const float value = row[begin];
    for (end = begin + 1; end + 1 < width && row[end] == value;) ++end;
    if (end - begin < 2 || std::isnan(row[begin - 1] + row[end])) continue;
    const float left = riseOf(value, row[begin - 1]);
    const float right = riseOf(value, row[end]);
    if (std::min(left, right) < kNear) continue;
    Rim rim(codeStep);
    rim.add(left);
    rim.add(right);
    // The top of a glow has a gentle rim, and so counts for a little by its length alone.
    constexpr float kGentle = 0.1F;
    visit(value, std::max(rim.flatness(end - begin), kGentle * static_cast<float>(end - begin - 1)));
  }
}

bool isSmall(const ClippedSamples::Top& top) {
  return top.end - top.begin <= 4;
}

}  // namespace

void ClippedSamples::doubtTops(const std::function<bool(const Top&)>& isInDoubt) {
  std::vector<int> sure;
  std::vector<Top> kept;
  for (const Top& top : tops) {
    const bool isKept = !isInDoubt(top);
    const int begin = static_cast<int>(sure.size());
    if (isKept) kept.push_back({begin, begin + top.end - top.begin, top.hasGentleRim});
    std::vector<int>& list = isKept ? sure : unsure;
    list.insert(list.end(), flat.begin() + top.begin, flat.begin() + top.end);
  }
  flat = std::move(sure);
  tops = std::move(kept);
}

float codeStepOf(const PhasePlane& phase) {
  float least = 1;
  for (int y = 0; y < phase.rows; y += rowStep(phase, 1 << 14)) {
    for (const float* at = phase[y]; at + 1 < phase[y] + phase.cols; ++at)
      least = at[1] != at[0] ? std::min(least, std::abs(at[1] - at[0])) : least;
  }
  return least < 0x1p-13F ? 0 : 1 / std::round(1 / least);
}

std::optional<float> findClipPhase(const PhasePlanes& phase) {
  constexpr int kBins = 4096;
  // Keeps a handful of equal samples from passing for a spike.
  constexpr float kChance = 10;
  // This may be low, as the white level can still be refused.
  constexpr float kLeastSpike = 2;
  std::vector<float> weights(kBins);
  std::vector<float> values(kBins);
  const float codeStep = codeStepOf(phase[0]);
  for (const PhasePlane& plane : phase) {
    for (int y = 0; y < plane.rows; y += rowStep(plane, 1 << 16)) {
      forEachPeak(plane[y], plane.cols, codeStep, [&](float value, float weight) {
        const int bin = std::min(static_cast<int>(value * kBins), kBins - 1);
        weights[bin] += weight;
        values[bin] = value;
      });
    }
  }
  std::optional<float> found;
  float tallest = kLeastSpike;
  // Zero is the floor of the shadows, whose rim can be as steep as a lamp's.
  for (int at = 1; at < kBins; ++at) {
    if (weights[at] <= tallest * kChance) continue;
    float rival = 0;
    for (int step = 1; step <= kNear * kBins; ++step)
      rival = std::max(rival, weights[(at - step + kBins) % kBins]);
    const float height = weights[at] / (rival + kChance);
    if (height <= tallest) continue;
    tallest = height;
    found = values[at];
  }
  return found;
}

ClippedSamples findClippedSamples(const PhasePlane& phase, float clipPhase) {
  // In nats.
  constexpr float kLeastFlatness = 6;
  // A larger patch that is not flat enough lies in a smooth area.
  constexpr size_t kLargestUnsure = 8;
  const float* values = phase[0];
  const int count = static_cast<int>(phase.total());
  const auto isClipped = [&](int index) {
    return std::abs(values[index] - clipPhase) < WhiteLevel::kRounding;
  };
  constexpr int kStride = 32;
  const auto holdsClipped = [&](int first) {
    int found = 0;
    for (int i = 0; i < kStride; ++i) found += isClipped(first + i) ? 1 : 0;
    return found > 0;
  };
  const float codeStep = codeStepOf(phase);
  ClippedSamples found;
  std::vector<bool> seen(count);
  std::vector<int> patch;
  for (int first = 0; first < count; ++first) {
    while (first % kStride == 0 && first + kStride < count && !holdsClipped(first)) first += kStride;
    if (!isClipped(first) || seen[first]) continue;
    seen[first] = true;
    patch = {first};
    Rim rim(codeStep);
    for (size_t next = 0; next < patch.size(); ++next) {
      const int at = patch[next];
      const int x = at % phase.cols;
      for (const int beside :
           {x > 0 ? at - 1 : -1, x + 1 < phase.cols ? at + 1 : -1, at - phase.cols, at + phase.cols}) {
        if (beside < 0 || beside >= count || std::isnan(values[beside])) continue;
        if (!isClipped(beside)) {
          rim.add(riseOf(clipPhase, values[beside]));
        } else if (!seen[beside]) {
          seen[beside] = true;
          patch.push_back(beside);
        }
      }
    }
    const bool isTop = !rim.goesOnUpwards() && rim.flatness(patch.size()) >= kLeastFlatness;
    if (!isTop && patch.size() > kLargestUnsure) continue;
    std::vector<int>& list = isTop ? found.flat : found.unsure;
    if (isTop)
      found.tops.push_back(
          {static_cast<int>(list.size()), static_cast<int>(list.size() + patch.size()), rim.isGentle()});
    list.insert(list.end(), patch.begin(), patch.end());
  }
  // About one small patch in 400 passes for a top by chance.
  if (static_cast<size_t>(std::ranges::count_if(found.tops, isSmall)) <= 2 + found.unsure.size() / 150)
    found.doubtTops(isSmall);
  return found;
}

}  // namespace unfold
