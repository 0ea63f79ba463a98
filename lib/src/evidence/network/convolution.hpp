#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <opencv2/core.hpp>
#include <vector>

namespace unfold {

/// One layer in 8-bit arithmetic: output = round(scale * sum of weight * input + bias + skipScale * skip).
struct Layer {
  /// Outputs come in blocks of this many.
  static constexpr int kBlock = 32;
  /// With weights no larger, two products fit 16 bits, which is all that some CPUs have for them.
  static constexpr int kMostWeight = 64;

  int outputs = 0;
  std::vector<float> scale, bias, skipScale;
  /// Indexed [output / kBlock][input / 4][output % kBlock][input % 4], where inputs run through all the taps.
  /// A Mat, as it starts on a cache line.
  cv::Mat_<std::int8_t> weights;
  /// What the function of that name says of it.
  bool hasSmallSums = false;
};

/// Whether sixteen products of a layer can be summed in two 16-bit halves, whatever the input. That saves a
/// CPU without a dot-product instruction three multiplications in eight.
bool hasSmallSums(const Layer& layer);

/// One row of a layer's work. A pixel's channels lie together in memory.
struct RowJob {
  /// The sums for up to this many pixels past `count` are computed and dropped, so their inputs must exist.
  static constexpr int kOverrun = 8;

  /// An output pixel reads `tapBytes` bytes from each tap, a multiple of 16, and the next reads `pixelStep`
  /// bytes further on.
  std::array<const std::uint8_t*, 3> taps = {};
  int tapCount = 0;
  int tapBytes = 0;
  int pixelStep = 0;
  int count = 0;
  /// Laid out like the output, or null.
  const std::uint8_t* skip = nullptr;
  /// The activations, held within 0 to 255, or else the logits.
  std::uint8_t* output = nullptr;
  std::int16_t* logits = nullptr;
  /// If not zero, each sum goes to 2x2 output pixels, whose rows are this many bytes apart.
  std::ptrdiff_t enlargedStride = 0;
};

/// The result is the same on every CPU.
void convolve(const Layer& layer, const RowJob& job);

}  // namespace unfold
