#include "evidence/network/features.hpp"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "evidence/network/features.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include): compiles this file for each CPU
#include <hwy/highway.h>

#include "core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace unfold::HWY_NAMESPACE {
namespace {

constexpr int kPerColour = 10;
constexpr int kWords = kFeatures / 4;

/// The natural logarithm to within 0.001: the float's exponent, and a cubic in its mantissa.
HWY_INLINE Floats logarithm(Floats value) {
  const Ints bits = hn::BitCast(IntTag(), value);
  const Floats part = toFloats(bits & allInts(0x7FFFFF)) * all(0x1p-23F);
  const Floats cubic = part * (all(1.42286F) + part * (all(-0.58208F) + part * all(0.15922F)));
  return (toFloats(hn::ShiftRight<23>(bits) - allInts(127)) + cubic) * all(0.6931472F);
}

/// Brings any step into a feature's range, and keeps those under `knee` apart.
HWY_INLINE Floats compand(Floats step, float knee) {
  return all(2.6F) * step / (hn::Abs(step) + all(knee));
}

HWY_INLINE Floats shortestStep(Floats from, Floats to) {
  return all(5.25F) * wrap(to - from);
}

HWY_INLINE Floats logLevel(Floats value) {
  return logarithm(hn::Max(value, all(0)) + all(0.04F));
}

HWY_INLINE Floats brightness(Floats level) {
  return all(0.8F) * level - all(0.3F);
}

/// The steps of a channel's estimate and of its logarithm, to the right and downwards.
struct Steps {
  Floats linear[2];
  Floats relative[2];
};

/// All of a colour's features but those of the estimate's steps, which are returned.
HWY_INLINE Steps colourFeatures(const Patch& patch, int c, int y, int x, Floats* features) {
  const Floats phase = load(&patch.phase[c][y][x]);
  const Floats value = phase + load(&patch.fold[c][y][x]);
  const Floats level = logLevel(value);
  features[0] = all(3) * phase - all(1.5F);
  features[3] = brightness(level);
  Steps steps;
  for (int down = 0; down < 2; ++down) {
    const Floats nextPhase = load(&patch.phase[c][y + down][x + 1 - down]);
    const Floats next = nextPhase + load(&patch.fold[c][y + down][x + 1 - down]);
    features[1 + down] = shortestStep(phase, nextPhase);
    steps.linear[down] = next - value;
    steps.relative[down] = logLevel(next) - level;
  }
  features[8] = all(patch.firstLook ? -2 : 0);
  features[9] = patch.ceiling ? hn::IfThenElseZero(phase == all(patch.ceiling->phase), all(2)) : all(0);
  if (patch.ceiling && !patch.firstLook) {
    const Floats room = all(static_cast<float>(patch.ceiling->fold) + patch.ceiling->phase) - value;
    features[8] =
        hn::IfThenElse(room < all(-1e-3F), all(-0.7F), all(2) / (all(1) + all(0.7F) * hn::Abs(room)));
  }
  if (patch.hasAnchors) {
    const Floats anchor = load(&patch.anchor[c][y][x]);
    features[3] = hn::IfThenElse(anchor < all(0), features[3], brightness(logLevel(phase + anchor)));
    features[9] = hn::IfThenElse(anchor < all(0), features[9], all(-2.5F));
  }
  return steps;
}

HWY_INLINE void pixelFeatures(const Patch& patch, int y, int x, Floats* features) {
  const Steps green = colourFeatures(patch, 1, y, x, features + kPerColour);
  for (int down = 0; down < 2; ++down) {
    features[kPerColour + 4 + down] = compand(green.linear[down], 1);
    features[kPerColour + 6 + down] = compand(green.relative[down], 0.6F);
  }
  // Blue and red step much as green does, so the difference from green is where a wrong fold shows.
  for (int c = 0; c <= 2; c += 2) {
    Floats* own = features + c * kPerColour;
    const Steps steps = colourFeatures(patch, c, y, x, own);
    for (int down = 0; down < 2; ++down) {
      const Floats lead = steps.linear[down] - green.linear[down];
      own[4 + down] = compand(patch.firstLook ? wrap(lead) : lead, 0.3F);
      own[6 + down] = compand(steps.relative[down] - green.relative[down], 0.25F);
    }
  }
  features[30] = features[31] = all(0);
  if (patch.planes < 4) return;
  const Floats own = load(&patch.phase[1][y][x]);
  const Floats other = load(&patch.phase[3][y][x]);
  features[30] = shortestStep(own, other);
  features[31] = compand(other - own + load(&patch.fold[3][y][x]) - load(&patch.fold[1][y][x]), 1);
}

HWY_INLINE Ints byteOf(Floats feature) {
  return nearestInts(clamp(all(kFeatureZero) + all(kFeatureScale) * feature, 0, 255));
}

}  // namespace

void patchFeatures(const Patch& patch, std::uint8_t* out, std::ptrdiff_t stride) {
  HWY_ALIGN std::int32_t words[kWords][Patch::kWidth];
  for (int y = 0; y < kCell; ++y) {
    for (int x = 0; x < patch.width; x += lanes()) {
      Floats features[kFeatures];
      pixelFeatures(patch, y, x, features);
      for (int word = 0; word < kWords; ++word) {
        const Floats* four = features + 4 * word;
        hn::Store(byteOf(four[0]) | hn::ShiftLeft<8>(byteOf(four[1])) | hn::ShiftLeft<16>(byteOf(four[2])) |
                      hn::ShiftLeft<24>(byteOf(four[3])),
                  IntTag(), &words[word][x]);
      }
    }
    for (int x = 0; x < patch.width; ++x) {
      for (int word = 0; word < kWords; ++word)
        std::memcpy(out + y * stride + x * kFeatures + 4 * word, &words[word][x], 4);
    }
  }
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace unfold {

HWY_EXPORT(patchFeatures);

void computeFeatures(const Patch& patch, std::uint8_t* features, std::ptrdiff_t stride) {
  HWY_DYNAMIC_DISPATCH(patchFeatures)(patch, features, stride);
}

}  // namespace unfold
#endif
