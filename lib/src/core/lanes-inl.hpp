// Vector types and small functions for code that Highway compiles once per CPU, hence the toggling guard.
#if defined(UNFOLD_CORE_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef UNFOLD_CORE_LANES_INL
#undef UNFOLD_CORE_LANES_INL
#else
#define UNFOLD_CORE_LANES_INL
#endif

#include <hwy/highway.h>

#include "core/evidence.hpp"

HWY_BEFORE_NAMESPACE();
namespace unfold::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using FloatTag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;

HWY_INLINE int lanes() {
  return static_cast<int>(hn::Lanes(FloatTag()));
}

HWY_INLINE Floats all(float value) {
  return hn::Set(FloatTag(), value);
}

HWY_INLINE Ints allInts(int value) {
  return hn::Set(IntTag(), value);
}

HWY_INLINE Floats load(const float* at) {
  return hn::LoadU(FloatTag(), at);
}

HWY_INLINE Floats toFloats(Ints values) {
  return hn::ConvertTo(FloatTag(), values);
}

/// To the nearest whole number and ties to even, for magnitudes under 2^22. Unlike hn::Round, this and
/// nearestInts() give the same on every CPU.
HWY_INLINE Floats nearest(Floats value) {
  return (value + all(0x1.8p23F)) - all(0x1.8p23F);
}

HWY_INLINE Ints nearestInts(Floats value) {
  return hn::BitCast(IntTag(), value + all(0x1.8p23F)) - allInts(0x4B400000);
}

HWY_INLINE Floats clamp(Floats value, float low, float high) {
  return hn::Min(hn::Max(value, all(low)), all(high));
}

/// The shortest step between two phases.
HWY_INLINE Floats wrap(Floats step) {
  return step - nearest(step);
}

/// Stores Beliefs, from whole jumps and from costs in cost steps.
HWY_INLINE void storeBeliefs(Floats best, Floats below, Floats above, Ints tails, Belief* out) {
  const Ints packed = (nearestInts(clamp(best, -127, 127)) & allInts(255)) |
                      hn::ShiftLeft<8>(nearestInts(hn::Min(below, all(255)))) |
                      hn::ShiftLeft<16>(nearestInts(hn::Min(above, all(255)))) | hn::ShiftLeft<24>(tails);
  hn::StoreU(packed, IntTag(), reinterpret_cast<std::int32_t*>(out));
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
