#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

// Functions that give the same bits on every CPU. Compilers vectorise those of one number.

namespace unfold {

/// The nearest whole number, for magnitudes below 2^22.
inline float nearest(float value) {
  constexpr float kShift = 0x1.8p23F;
  return value + kShift - kShift;
}

/// The difference from the nearest whole number.
inline float wrapped(float value) {
  return value - nearest(value);
}

/// The natural logarithm of a positive number, to within 0.006: the float's own bits, which are exact at the
/// powers of two, and a parabola between those.
inline float roughLog(float value) {
  const auto bits = std::bit_cast<std::int32_t>(value);
  const float fraction = static_cast<float>(bits & 0x7FFFFF) * 0x1p-23F;
  return 0.6931472F * (static_cast<float>((bits >> 23) - 127) + fraction * (1.3466F - 0.3466F * fraction));
}

/// The logarithm of the odds, which ends at 14 either way.
inline float oddsOf(float probability) {
  probability = std::min(1.0F, probability);
  return roughLog((probability + 1e-6F) / (1 - probability + 1e-6F));
}

/// The value that `share` of them lie under. There must be one at least.
inline float quantileOf(std::vector<float> values, double share) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

}  // namespace unfold
