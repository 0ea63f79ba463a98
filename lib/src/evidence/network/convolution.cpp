#include "evidence/network/convolution.hpp"

#include <cstring>
#include <opencv2/core/utility.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "evidence/network/convolution.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include): compiles this file for each CPU
#include <hwy/highway.h>

#include "core/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace unfold::HWY_NAMESPACE {
namespace {

/// With two vectors of outputs for each, this many pixels fill the registers.
constexpr int kPixels = HWY_MAX_BYTES == 64 ? 8 : 4;
static_assert(kPixels <= RowJob::kOverrun);

/// Adds to each lane the dot product of its four unsigned input bytes and four signed weights.
/// Highway 1.0 has no such operation.
template <bool kVnni>
HWY_INLINE void addProducts(Ints& sum, Ints inputs, Ints weights) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
  if constexpr (kVnni) {
    asm("vpdpbusd %2, %1, %0" : "+v"(sum.raw) : "v"(inputs.raw), "v"(weights.raw));
  } else {
    sum = sum + Ints{_mm512_madd_epi16(_mm512_maddubs_epi16(inputs.raw, weights.raw), _mm512_set1_epi16(1))};
  }
#elif HWY_TARGET == HWY_AVX2
  sum = sum + Ints{_mm256_madd_epi16(_mm256_maddubs_epi16(inputs.raw, weights.raw), _mm256_set1_epi16(1))};
#elif HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3
  sum = sum + Ints{_mm_madd_epi16(_mm_maddubs_epi16(inputs.raw, weights.raw), _mm_set1_epi16(1))};
#else
  for (int byte = 0; byte < 4; ++byte) {
    sum = sum + (hn::ShiftRightSame(inputs, 8 * byte) & allInts(255)) *
                    hn::ShiftRight<24>(hn::ShiftLeftSame(weights, 24 - 8 * byte));
  }
#endif
}

HWY_INLINE void storeActivations(Floats value, Floats skipScale, const RowJob& job, std::ptrdiff_t at) {
  const hn::Rebind<std::uint8_t, IntTag> bytes;
  if (job.skip != nullptr)
    value = value + skipScale * toFloats(hn::PromoteTo(IntTag(), hn::LoadU(bytes, job.skip + at)));
  const hn::RebindToUnsigned<IntTag> words;
  hn::StoreU(hn::TruncateTo(bytes, hn::BitCast(words, clamp(value, 0, 255) + all(0x1p23F))), bytes,
             job.output + at);
}

/// Finishes one vector of outputs, from `first` on, of the pixels from `x` on.
HWY_INLINE void finish(const Layer& layer, const RowJob job, const Ints* sums, int x, int first) {
  const Floats scale = load(&layer.scale[first]);
  const Floats bias = load(&layer.bias[first]);
  const Floats skipScale = load(&layer.skipScale[first]);
  const int outputs = layer.outputs;
#pragma GCC unroll 8
  for (int p = 0; p < kPixels; ++p) {
    if (x + p >= job.count) break;
    const Floats value = toFloats(sums[p]) * scale + bias;
    const std::ptrdiff_t at = (x + p) * outputs;
    if (job.logits != nullptr) {
      const hn::Rebind<std::int16_t, IntTag> shorts;
      hn::StoreU(hn::DemoteTo(shorts, nearestInts(clamp(value, -32767, 32767))), shorts,
                 job.logits + at + first);
    } else if (job.enlargedStride == 0) {
      storeActivations(value, skipScale, job, at + first);
    } else {
      for (int i = 0; i < 4; ++i) {
        storeActivations(value, skipScale, job,
                         2 * at + first + i % 2 * outputs + i / 2 * job.enlargedStride);
      }
    }
  }
}

template <bool kVnni>
HWY_NOINLINE void convolveWith(const Layer& layer, const RowJob& job) {
  const std::ptrdiff_t step = job.pixelStep;
  for (int first = 0; first < layer.outputs; first += 2 * lanes()) {
    const int inBlock = first % Layer::kBlock;
    const std::int8_t* block =
        &layer.weights[0][(first - inBlock) * job.tapCount * job.tapBytes + 4 * inBlock];
    for (int x = 0; x < job.count; x += kPixels) {
      Ints low[kPixels], high[kPixels];
      for (int p = 0; p < kPixels; ++p) low[p] = high[p] = allInts(0);
      const auto* weights = reinterpret_cast<const std::int32_t*>(block);
      for (int tap = 0; tap < job.tapCount; ++tap) {
        const std::uint8_t* input = job.taps[tap] + x * step;
        for (const std::uint8_t* end = input + job.tapBytes; input != end;
             input += 4, weights += Layer::kBlock) {
          const Ints lowWeights = hn::LoadU(IntTag(), weights);
          const Ints highWeights = hn::LoadU(IntTag(), weights + lanes());
#pragma GCC unroll 8
          for (int p = 0; p < kPixels; ++p) {
            std::int32_t four = 0;
            std::memcpy(&four, input + p * step, 4);
            addProducts<kVnni>(low[p], allInts(four), lowWeights);
            addProducts<kVnni>(high[p], allInts(four), highWeights);
          }
        }
      }
      finish(layer, job, low, x, first);
      finish(layer, job, high, x, first + lanes());
    }
  }
}

}  // namespace

void convolveRow(const Layer& layer, const RowJob& job) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
  if (cv::checkHardwareSupport(CV_CPU_AVX_512VNNI)) return convolveWith<true>(layer, job);
#endif
  convolveWith<false>(layer, job);
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace unfold {

HWY_EXPORT(convolveRow);

void convolve(const Layer& layer, const RowJob& job) {
  HWY_DYNAMIC_DISPATCH(convolveRow)(layer, job);
}

}  // namespace unfold
#endif
