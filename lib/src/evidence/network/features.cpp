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
  // On ARM, GCC builds an implicit constructor for another target than that of the vectors.
  Steps steps{{all(0), all(0)}, {all(0), all(0)}};
  for (int down = 0; down < 2; ++down) {
    const Floats nextPhase = load(&patch.phase[c][y + down][x + 1 - down]);
    const Floats next = nextPhase + load(&patch.fold[c][y + down][x + 1 - down]);
    features[1 + down] = shortestStep(phase, nextPhase);
    steps.linear[down] = next - value;
    steps.relative[down] = logLevel(next) - level;
  }
  features[8] = all(patch.isFirstPass ? -2 : 0);
  features[9] =
      patch.white
          ? hn::IfThenElseZero(hn::Abs(phase - all(patch.white->phase)) < all(WhiteLevel::kRounding), all(2))
          : all(0);
  if (patch.white && !patch.isFirstPass) {
    const Floats room = all(static_cast<float>(patch.white->fold) + patch.white->phase) - value;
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

/// Without colours to compare, a wrong fold shows in the shape around a sample. Ten features.
HWY_INLINE void shapeFeatures(const Patch& patch, int y, int x, Floats* features) {
  const auto phase = [&](int down, int right) { return load(&patch.phase[1][y + down][x + right]); };
  const auto value = [&](int down, int right) {
    return phase(down, right) + load(&patch.fold[1][y + down][x + right]);
  };
  const Floats level = logLevel(value(0, 0));
  for (int down = 0; down < 2; ++down) {
    const int right = 1 - down;
    const Floats middle = value(down, right);
    const Floats last = value(2 * down, 2 * right);
    features[down] =
        shortestStep(phase(down, right) - phase(0, 0), phase(2 * down, 2 * right) - phase(down, right));
    features[2 + down] = compand(value(0, 0) + last - all(2) * middle, 0.7F);
    features[4 + down] = compand(level + logLevel(last) - all(2) * logLevel(middle), 0.5F);
    features[6 + down] = shortestStep(phase(0, down), phase(1, right));
  }
  // The residue of the 2x2 loop, and a wave that does not break where the phase wraps.
  features[8] = all(2) * (wrap(phase(0, 1) - phase(0, 0)) + wrap(phase(1, 1) - phase(0, 1)) -
                          wrap(phase(1, 0) - phase(0, 0)) - wrap(phase(1, 1) - phase(1, 0)));
  features[9] = all(6) * hn::Abs(phase(0, 0) - all(0.5F)) - all(1.5F);
}

/// How rough the 3x3 samples are, and how that compares with the noise at the estimate. Five features.
HWY_INLINE void noiseFeatures(const Patch& patch, int y, int x, Floats* features) {
  Floats curvature[3];
  for (int row = 0; row < 3; ++row) {
    const float* at = &patch.phase[1][y + row][x];
    curvature[row] = wrap(load(at + 2) - load(at + 1)) - wrap(load(at + 1) - load(at));
  }
  const Floats residual = (curvature[0] + curvature[2] - all(2) * curvature[1]) * all(1.0F / 6);
  const Floats power = residual * residual;
  features[0] = all(0.35F) * logarithm(power + all(1e-5F)) + all(2.5F);
  for (int i = 1; i < 5; ++i) features[i] = all(0);
  if (!patch.noise.isKnown()) return;
  const Floats shot = all(static_cast<float>(patch.noise.shot) + 1e-9F);
  const Floats floor = all(static_cast<float>(patch.noise.floor) + 1e-9F);
  const Floats value = load(&patch.phase[1][y + 1][x + 1]) + load(&patch.fold[1][y + 1][x + 1]);
  const Floats ratio = power / (shot * hn::Max(value, all(0)) + floor);
  features[1] = all(1);
  features[2] = hn::Min(all(0.6F) * ratio - all(0.6F), all(2.6F));
  features[3] = compand(ratio - all(1), 4);
  features[4] = compand((power - floor) / shot - all(2), 6);
}

HWY_INLINE void pixelFeatures(const Patch& patch, int y, int x, Floats* features) {
  const Steps green = colourFeatures(patch, 1, y, x, features + kPerColour);
  for (int down = 0; down < 2; ++down) {
    features[kPerColour + 4 + down] = compand(green.linear[down], 1);
    features[kPerColour + 6 + down] = compand(green.relative[down], 0.6F);
  }
  if (patch.sensor == Sensor::Mono) {
    shapeFeatures(patch, y, x, features);
    noiseFeatures(patch, y, x, features + 2 * kPerColour);
    for (int i = 2 * kPerColour + 5; i < kFeatures; ++i) features[i] = all(0);
    return;
  }
  // Blue and red step much as green does, so the difference from green is where a wrong fold shows.
  for (int c = 0; c <= 2; c += 2) {
    Floats* own = features + c * kPerColour;
    const Steps steps = colourFeatures(patch, c, y, x, own);
    for (int down = 0; down < 2; ++down) {
      const Floats lead = steps.linear[down] - green.linear[down];
      own[4 + down] = compand(patch.isFirstPass ? wrap(lead) : lead, 0.3F);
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
