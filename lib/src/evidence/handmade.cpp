#include "evidence/handmade.hpp"

#include <cstring>

#include "core/parallel.hpp"
#include "core/tiles.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "evidence/handmade.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include): compiles this file for each CPU
#include <hwy/highway.h>

#include "core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace unfold::HWY_NAMESPACE {
namespace {

// The priors' scales, in units of the folding rate, and how they widen.
constexpr float kBrightnessScale = 0.03F;
constexpr float kBrightnessPerRoughness = 1.0F;
constexpr float kColourScale = 0.02F;
constexpr float kColourPerRoughness = 0.3F;
constexpr float kColourPerBrightness = 0.15F;

/// The natural logarithm, to within 0.06 and a constant, read off the float's own bits.
HWY_INLINE Floats roughLog(Floats value) {
  return toFloats(hn::BitCast(IntTag(), value)) * all(0.6931472F / (1 << 23));
}

/// One channel's step across an edge, less the slope that the edges before and after it agree on.
struct Step {
  Floats surprise;
  Floats roughness;
};

HWY_INLINE Floats difference(const float* at, int along) {
  return load(at + along) - load(at);
}

HWY_INLINE Step stepAt(const float* at, int along, int across) {
  const Floats raw = difference(at, along);
  const Floats here = wrap(raw);
  const Floats before = wrap(difference(at - along, along));
  const Floats after = wrap(difference(at + along, along));
  const Floats slope = hn::Max(hn::Min(before, after), hn::Min(hn::Max(before, after), all(0)));
  const Floats roughness = hn::Abs(before - here) + hn::Abs(after - here) +
                           hn::Abs(wrap(difference(at - across, along)) - here) +
                           hn::Abs(wrap(difference(at + across, along)) - here);
  return {raw - slope, roughness * all(0.25F)};
}

HWY_INLINE Floats brightnessCost(Floats brightness, Floats scale) {
  return all(2) * roughLog(scale * scale + brightness * brightness);
}

/// Stores the beliefs that follow from the costs of jump - 1, jump and jump + 1.
HWY_INLINE void storeChoice(Floats jump, Floats lower, Floats middle, Floats upper, Belief* out) {
  constexpr int kTails = 0x33;
  const Floats least = hn::Min(middle, hn::Min(lower, upper));
  const Floats beyond = hn::Max(lower, upper) - least;
  const auto goDown = hn::And(lower < middle, lower <= upper);
  const auto goUp = hn::And(upper < middle, upper < lower);
  const Floats best = jump + hn::IfThenElseZero(goUp, all(1)) - hn::IfThenElseZero(goDown, all(1));
  const Floats below = hn::IfThenElse(goDown, beyond, hn::IfThenElse(goUp, middle, lower) - least);
  const Floats above = hn::IfThenElse(goUp, beyond, hn::IfThenElse(goDown, middle, upper) - least);
  storeBeliefs(best, below * all(kCostPerNat), above * all(kCostPerNat), allInts(kTails), out);
}

HWY_INLINE void judgeGrey(const float* at, int along, int across, Belief* out) {
  const Step step = stepAt(at, along, across);
  const Floats scale = all(kBrightnessScale) + all(kBrightnessPerRoughness) * step.roughness;
  const Floats surprise = wrap(step.surprise);
  storeChoice(surprise - step.surprise, brightnessCost(surprise - all(1), scale),
              brightnessCost(surprise, scale), brightnessCost(surprise + all(1), scale), out);
}

HWY_INLINE Floats colourCost(Floats blue, Floats green, Floats red, Floats roughness) {
  const Floats mean = (blue + green + red) * all(1.0F / 3);
  const Floats colour =
      (blue - mean) * (blue - mean) + (green - mean) * (green - mean) + (red - mean) * (red - mean);
  const Floats scale =
      all(kColourScale) + all(kColourPerRoughness) * roughness + all(kColourPerBrightness) * hn::Abs(mean);
  return brightnessCost(mean, all(kBrightnessScale) + all(kBrightnessPerRoughness) * roughness) +
         all(2.5F) * roughLog(scale * scale + colour) - all(3) * roughLog(scale);
}

HWY_INLINE void judgeColour(const float* at, int plane, int along, int across, Belief* out, int outPlane) {
  const Step steps[3] = {stepAt(at, along, across), stepAt(at + plane, along, across),
                         stepAt(at + 2 * plane, along, across)};
  const Floats roughness = (steps[0].roughness + steps[1].roughness + steps[2].roughness) * all(1.0F / 3);
  // Start from the greyest triple of steps with the least change in brightness.
  Floats start[3];
  for (int c = 0; c < 3; ++c) start[c] = steps[1].surprise + wrap(steps[c].surprise - steps[1].surprise);
  const Floats whole = nearest((start[0] + start[1] + start[2]) * all(1.0F / 3));
  for (Floats& step : start) step = step - whole;

  // Then raise or lower each set of channels by a fold, and keep each channel's least cost per choice.
  Floats least[3][3];
  const Floats unmoved = colourCost(start[0], start[1], start[2], roughness);
  for (auto& costs : least) {
    costs[0] = costs[2] = all(1e9F);
    costs[1] = unmoved;
  }
  const auto attempt = [&](int sign, int set, Floats handicap) HWY_ATTR __attribute__((always_inline)) {
    const int move[3] = {sign * (set & 1), sign * (set >> 1 & 1), sign * (set >> 2)};
    const Floats cost =
        colourCost(start[0] + all(move[0]), start[1] + all(move[1]), start[2] + all(move[2]), roughness);
    for (int c = 0; c < 3; ++c) least[c][1 + move[c]] = hn::Min(least[c][1 + move[c]], cost + handicap);
  };
  attempt(-1, 7, all(0));
  attempt(1, 7, all(0));
  // At a small grey step, moving all three is the cheapest by far. Most edges are such, and whole vectors of
  // them skip the rest. The handicap makes the result the same for any width of vector.
  const Floats tint = hn::Abs(start[0] - start[1]) + hn::Abs(start[2] - start[1]);
  const auto isPlain = tint + roughness + hn::Abs(start[1]) * all(0.5F) < all(0.2F);
  if (!hn::AllTrue(FloatTag(), isPlain)) {
    const Floats handicap = hn::IfThenElseZero(isPlain, all(1e9F));
#pragma GCC unroll 6
    for (int set = 1; set < 7; ++set) {
      attempt(-1, set, handicap);
      attempt(1, set, handicap);
    }
  }
  for (int c = 0; c < 3; ++c) {
    storeChoice(start[c] - steps[c].surprise, least[c][0], least[c][1], least[c][2], out + c * outPlane);
  }
}

}  // namespace

/// Judges `count` edges in a row. Planes lie `plane` apart in the input and `outPlane` apart in the output.
void judgeEdges(const float* phase, int planes, int plane, int along, int across, int count, Belief* out,
                int outPlane) {
  for (int x = 0; x < count; x += lanes()) {
    if (planes == 1) {
      judgeGrey(phase + x, along, across, out + x);
    } else {
      judgeColour(phase + x, plane, along, across, out + x, outPlane);
    }
  }
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace unfold {
namespace {

HWY_EXPORT(judgeEdges);

constexpr int kTileWidth = 512;
constexpr int kTileHeight = 32;
constexpr int kBorder = 2;
/// A row has room for its borders and for the widest vector to run past its end.
constexpr int kStride = kTileWidth + 32;
constexpr int kPlane = kStride * (kTileHeight + 2 * kBorder);

/// Sets the value at `at` so that it continues the slope of the two before it, or repeats a lone one.
void extrapolate(float* at, int step, bool lone) {
  *at = lone ? at[-step] : 2 * at[-step] - at[-2 * step];
}

/// Copies a tile with its border to `origin`. Beyond the image, slopes continue.
void copyWithBorder(const PhasePlane& phase, cv::Rect tile, float* origin) {
  const cv::Rect wanted(tile.x - 1, tile.y - 1, tile.width + 1 + kBorder, tile.height + 1 + kBorder);
  const cv::Rect found = (wanted & cv::Rect({}, phase.size())) - tile.tl();
  for (int y = found.y; y < found.br().y; ++y) {
    float* row = origin + y * kStride;
    std::memcpy(row + found.x, &phase(tile.y + y, tile.x + found.x), found.width * sizeof(float));
    if (found.x == 0) extrapolate(row - 1, -1, phase.cols == 1);
    for (int x = found.br().x; x < tile.width + kBorder; ++x) extrapolate(row + x, 1, phase.cols == 1);
  }
  for (int x = -1; found.y == 0 && x < tile.width + kBorder; ++x) {
    extrapolate(origin - kStride + x, -kStride, phase.rows == 1);
  }
  for (int y = found.br().y; y < tile.height + kBorder; ++y) {
    for (int x = -1; x < tile.width + kBorder; ++x)
      extrapolate(origin + y * kStride + x, kStride, phase.rows == 1);
  }
}

}  // namespace

std::vector<Evidence> handmadeEvidence(const PhasePlanes& phase) {
  const int planes = static_cast<int>(phase.size());
  const cv::Size size = phase[0].size();
  std::vector<Evidence> evidence(planes);
  for (Evidence& channel : evidence) channel = {BeliefPlane(size), BeliefPlane(size)};

  const std::vector<cv::Rect> tiles = tilesOf(size, {kTileWidth, kTileHeight});
  parallelWorkers(static_cast<int>(tiles.size()), [&](auto next) {
    std::vector<float> padded(planes * kPlane);
    std::vector<Belief> row(planes * kStride);
    float* origin = padded.data() + kBorder * kStride + kBorder;
    for (int item = next(); item >= 0; item = next()) {
      const cv::Rect tile = tiles[item];
      for (int c = 0; c < planes; ++c) copyWithBorder(phase[c], tile, origin + c * kPlane);
      for (int y = 0; y < tile.height; ++y) {
        for (const bool down : {false, true}) {
          HWY_DYNAMIC_DISPATCH(judgeEdges)
          (origin + y * kStride, planes, kPlane, down ? kStride : 1, down ? 1 : kStride, tile.width,
           row.data(), kStride);
          for (int c = 0; c < planes; ++c) {
            BeliefPlane& target = down ? evidence[c].down : evidence[c].right;
            std::copy_n(&row[c * kStride], tile.width, target[tile.y + y] + tile.x);
          }
        }
      }
    }
  });
  return evidence;
}

}  // namespace unfold
#endif
