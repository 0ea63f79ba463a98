#include "format.hpp"
#include "packing.hpp"

namespace unfold::converter {
namespace {

/// MIPI CSI-2 sends the high 8 bits of each pixel in a group, then all their low bits, the first pixel's
/// lowest.
int groupPixels(int bits) {
  return bits == 12 ? 2 : 4;
}

Image unpackMipi(std::string_view frame, cv::Size size, int bits, size_t stride) {
  const int pixels = groupPixels(bits);
  const int groupBytes = pixels * bits / 8;
  const int lowBits = bits - 8;
  cv::Mat1w codes(size);
  for (int y = 0; y < size.height; ++y) {
    const auto* group = reinterpret_cast<const uchar*>(frame.data() + y * stride);
    for (int x = 0; x < size.width; x += pixels, group += groupBytes) {
      int low = 0;
      for (int i = groupBytes - 1; i >= pixels; --i) low = low << 8 | group[i];
      for (int i = 0; i < pixels && x + i < size.width; ++i, low >>= lowBits) {
        codes(y, x + i) = group[i] << lowBits | (low & ((1 << lowBits) - 1));
      }
    }
  }
  Image image{codes};
  image.source.sampleType = concat("MIPI RAW", bits);
  return image;
}

}  // namespace

Pages openRaw(std::string_view bytes, const ReadOptions& options) {
  const ReadOptions::Raw raw = options.raw;
  const int bits = options.bits;
  checkSize(raw.size.width, raw.size.height, 1);
  if (bits == 0 || (bits > 16 && bits != 32)) fail("a raw frame needs --bits: 1 to 16, or 32 for float");
  if (raw.mipi && bits != 10 && bits != 12 && bits != 14)
    fail("--mipi needs --bits 10, 12 or 14, not ", bits);
  const SampleType type{bits == 32 ? 'f' : 'u', (bits + 7) / 8,
                        raw.bigEndian ? std::endian::big : std::endian::little};
  const size_t width = raw.size.width;
  const size_t group = groupPixels(bits);
  const size_t rowBytes = raw.mipi ? (width + group - 1) / group * group * bits / 8 : width * type.bytes;
  if (raw.stride < 0 || (raw.stride > 0 && static_cast<size_t>(raw.stride) < rowBytes)) {
    fail("--stride is ", raw.stride, ", but a row takes ", rowBytes, " bytes");
  }
  const size_t stride = raw.stride > 0 ? raw.stride : rowBytes;
  const size_t frameBytes = stride * raw.size.height;
  if (bytes.size() % frameBytes != 0) {
    fail("the file has ", bytes.size(), " bytes, but a ", raw.size.width, "x", raw.size.height,
         " frame takes ", frameBytes, "; check --raw, --bits, --mipi and --stride");
  }
  const size_t frames = bytes.size() / frameBytes;
  checkSize(1, 1, 1, static_cast<long long>(frames));
  return {static_cast<int>(frames), [=](int page) {
            const std::string_view frame = bytes.substr(page * frameBytes, frameBytes);
            return Stored{raw.mipi ? unpackMipi(frame, raw.size, bits, stride)
                                   : unpackRows(frame, raw.size, 1, type, stride),
                          {}};
          }};
}

}  // namespace unfold::converter
