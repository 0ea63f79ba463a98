#include "evidence/network/convolution.hpp"

#include <cstring>
#include <opencv2/core/utility.hpp>

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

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

/// How the products of unsigned input bytes and signed weights are summed. Highway 1.0 has none of these.
enum class Sums {
  /// Four to a 32-bit lane, by whatever the CPU has.
  Plain,
  /// Sixteen in two 16-bit halves first, on x86.
  Short,
  /// Four by one instruction: AVX-512's VNNI or NEON's dot product.
  Dot
};

// x86 is told by its vectors' width and not by the target's name, so that the targets of a newer Highway
// get these paths too.
#undef UNFOLD_X86
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
#define UNFOLD_X86
using Shorts = hn::Vec<hn::Repartition<std::int16_t, IntTag>>;

HWY_INLINE Shorts pairSums(Ints inputs, Ints weights) {
#if HWY_MAX_BYTES == 64
  return {_mm512_maddubs_epi16(inputs.raw, weights.raw)};
#elif HWY_MAX_BYTES == 32
  return {_mm256_maddubs_epi16(inputs.raw, weights.raw)};
#else
  return {_mm_maddubs_epi16(inputs.raw, weights.raw)};
#endif
}

HWY_INLINE Ints widened(Shorts halves) {
#if HWY_MAX_BYTES == 64
  return {_mm512_madd_epi16(halves.raw, _mm512_set1_epi16(1))};
#elif HWY_MAX_BYTES == 32
  return {_mm256_madd_epi16(halves.raw, _mm256_set1_epi16(1))};
#else
  return {_mm_madd_epi16(halves.raw, _mm_set1_epi16(1))};
#endif
}
#endif

#undef UNFOLD_NEON
#if HWY_ARCH_ARM_A64 && (HWY_TARGET & (HWY_SCALAR | HWY_EMU128)) == 0
#define UNFOLD_NEON
#endif

/// Adds to each lane the dot product of its four input bytes and four weights.
template <Sums kSums>
HWY_INLINE void addProducts(Ints& sum, Ints inputs, Ints weights) {
#if defined(UNFOLD_X86)
  if constexpr (kSums == Sums::Dot) {
    asm("vpdpbusd %2, %1, %0" : "+v"(sum.raw) : "v"(inputs.raw), "v"(weights.raw));
  } else {
    sum = sum + widened(pairSums(inputs, weights));
  }
#elif defined(UNFOLD_NEON)
  // NEON multiplies bytes of one signedness, so the inputs lose 128 here, which startOf() gives back.
  const int8x16_t centred = vreinterpretq_s8_s32((inputs ^ allInts(~0x7F7F7F7F)).raw);
  const int8x16_t factors = vreinterpretq_s8_s32(weights.raw);
  if constexpr (kSums == Sums::Dot) {
    asm(".arch armv8.2-a+dotprod\nsdot %0.4s, %1.16b, %2.16b" : "+w"(sum.raw) : "w"(centred), "w"(factors));
  } else {
    sum.raw = vpadalq_s16(sum.raw, vpaddq_s16(vmull_s8(vget_low_s8(centred), vget_low_s8(factors)),
                                              vmull_high_s8(centred, factors)));
  }
#else
  for (int byte = 0; byte < 4; ++byte) {
    sum = sum + (hn::ShiftRightSame(inputs, 8 * byte) & allInts(255)) *
                    hn::ShiftRight<24>(hn::ShiftLeftSame(weights, 24 - 8 * byte));
  }
#endif
}

/// What the sums of a vector of outputs start from.
template <Sums kSums>
HWY_INLINE Ints startOf([[maybe_unused]] const std::int32_t* weights, [[maybe_unused]] int words) {
  Ints sum = allInts(0);
#if defined(UNFOLD_NEON)
  for (int word = 0; word < words; ++word)
    addProducts<kSums>(sum, allInts(0), hn::LoadU(IntTag(), weights + word * Layer::kBlock));
#endif
  return hn::Neg(sum);
}

HWY_INLINE Ints fourBytes(const std::uint8_t* at) {
  std::int32_t four = 0;
  std::memcpy(&four, at, 4);
  return allInts(four);
}

/// Adds the products of sixteen inputs of each pixel to two vectors of outputs.
template <Sums kSums>
HWY_INLINE void addSixteen(const std::uint8_t* input, std::ptrdiff_t step, const std::int32_t* weights,
                           Ints* low, Ints* high) {
#if defined(UNFOLD_X86)
  if constexpr (kSums == Sums::Short) {
    Ints factors[8];
    for (int i = 0; i < 8; ++i)
      factors[i] = hn::LoadU(IntTag(), weights + i / 2 * Layer::kBlock + i % 2 * lanes());
#pragma GCC unroll 8
    for (int p = 0; p < kPixels; ++p) {
      Shorts sums[2];
#pragma GCC unroll 4
      for (int word = 0; word < 4; ++word) {
        const Ints four = fourBytes(input + p * step + 4 * word);
        for (int half = 0; half < 2; ++half) {
          const Shorts products = pairSums(four, factors[2 * word + half]);
          sums[half] = word == 0 ? products : sums[half] + products;
        }
        // Keeps the compiler from gathering all the products first, which would spill them.
        asm("" : "+v"(sums[0].raw), "+v"(sums[1].raw));
      }
      low[p] = low[p] + widened(sums[0]);
      high[p] = high[p] + widened(sums[1]);
    }
    return;
  }
#endif
#pragma GCC unroll 1
  for (int word = 0; word < 4; ++word) {
    const Ints lowWeights = hn::LoadU(IntTag(), weights + word * Layer::kBlock);
    const Ints highWeights = hn::LoadU(IntTag(), weights + word * Layer::kBlock + lanes());
#pragma GCC unroll 8
    for (int p = 0; p < kPixels; ++p) {
      const Ints four = fourBytes(input + p * step + 4 * word);
      addProducts<kSums>(low[p], four, lowWeights);
      addProducts<kSums>(high[p], four, highWeights);
    }
  }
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

template <Sums kSums>
HWY_NOINLINE void convolveWith(const Layer& layer, const RowJob& job) {
  const std::ptrdiff_t step = job.pixelStep;
  const int inputs = job.tapCount * job.tapBytes;
  for (int first = 0; first < layer.outputs; first += 2 * lanes()) {
    const int inBlock = first % Layer::kBlock;
    const auto* block =
        reinterpret_cast<const std::int32_t*>(&layer.weights[0][(first - inBlock) * inputs + 4 * inBlock]);
    const Ints lowStart = startOf<kSums>(block, inputs / 4);
    const Ints highStart = startOf<kSums>(block + lanes(), inputs / 4);
    for (int x = 0; x < job.count; x += kPixels) {
      Ints low[kPixels], high[kPixels];
      for (int p = 0; p < kPixels; ++p) {
        low[p] = lowStart;
        high[p] = highStart;
      }
      const std::int32_t* weights = block;
      for (int tap = 0; tap < job.tapCount; ++tap) {
        const std::uint8_t* input = job.taps[tap] + x * step;
        for (const std::uint8_t* end = input + job.tapBytes; input != end;
             input += 16, weights += 4 * Layer::kBlock)
          addSixteen<kSums>(input, step, weights, low, high);
      }
      finish(layer, job, low, x, first);
      finish(layer, job, high, x, first + lanes());
    }
  }
}

}  // namespace

void convolveRow(const Layer& layer, const RowJob& job) {
#if defined(UNFOLD_X86)
#if HWY_MAX_BYTES == 64
  if (cv::checkHardwareSupport(CV_CPU_AVX_512VNNI)) return convolveWith<Sums::Dot>(layer, job);
#endif
  if (layer.hasSmallSums) return convolveWith<Sums::Short>(layer, job);
#elif defined(UNFOLD_NEON) && defined(HWCAP_ASIMDDP)
  static const bool hasDot = (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0;
  if (hasDot) return convolveWith<Sums::Dot>(layer, job);
#endif
  convolveWith<Sums::Plain>(layer, job);
}

}  // namespace unfold::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace unfold {

HWY_EXPORT(convolveRow);

bool hasSmallSums(const Layer& layer) {
  constexpr int kMostSum = 32767 / 255;
  constexpr size_t kWord = size_t{4} * Layer::kBlock;
  for (size_t group = 0; group < layer.weights.total(); group += 4 * kWord) {
    for (size_t pair = group; pair < group + kWord; pair += 2) {
      int positive = 0;
      int negative = 0;
      for (size_t i = 0; i < 8; ++i) {
        const std::int8_t weight = layer.weights[0][pair + i / 2 * kWord + i % 2];
        positive += std::max<int>(weight, 0);
        negative -= std::min<int>(weight, 0);
      }
      if (std::max(positive, negative) > kMostSum) return false;
    }
  }
  return true;
}

void convolve(const Layer& layer, const RowJob& job) {
  HWY_DYNAMIC_DISPATCH(convolveRow)(layer, job);
}

}  // namespace unfold
#endif
