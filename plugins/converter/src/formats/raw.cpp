// Frames without a header. The packings are those of MIPI CSI-2, of GenICam's Pixel Format Naming Convention
// ("p"), and of GigE Vision ("Packed").
#include <algorithm>
#include <cctype>

#include "format.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

enum class Packing { None, Mipi, LowBitFirst, GigE };

struct Layout {
  cv::Size size;
  int bits = 0;
  Packing packing = Packing::None;
  bool bigEndian = false;
  int channels = 1;
  bool blueFirst = false;
  Bayer bayer = Bayer::None;
  /// 0 if each row follows the last at once, even within a byte.
  size_t stride = 0;

  SampleType type() const {
    return {bits == 32 ? 'f' : 'u', (bits + 7) / 8, bigEndian ? std::endian::big : std::endian::little};
  }

  /// The pixels that share their bytes in MIPI and GigE packing.
  size_t group() const { return packing == Packing::GigE || bits == 12 ? 2 : 4; }

  size_t bytesOf(size_t pixels) const {
    if (packing == Packing::None) return pixels * channels * type().bytes;
    if (packing == Packing::LowBitFirst) return (pixels * bits + 7) / 8;
    if (packing == Packing::GigE) return (3 * pixels + 1) / 2;
    return (pixels + group() - 1) / group() * group() * bits / 8;
  }

  size_t frameBytes() const { return stride > 0 ? stride * size.height : bytesOf(size.area()); }
};

bool take(std::string_view& name, std::string_view start) {
  const bool found = name.starts_with(start);
  if (found) name.remove_prefix(start.size());
  return found;
}

/// The colours at the front of a pixel format's name.
bool takeColours(std::string_view& name, Layout& layout) {
  constexpr std::string_view kPatterns[] = {"rggb", "bggr", "grbg", "gbrg"};
  for (int i = 0; i < 4; ++i) {
    if (take(name, concat("bayer_", kPatterns[i])) ||
        take(name, concat("bayer", kPatterns[i].substr(0, 2)))) {
      layout.bayer = static_cast<Bayer>(i + 1);
      return true;
    }
  }
  layout.blueFirst = take(name, "bgr");
  if (layout.blueFirst || take(name, "rgb")) layout.channels = 3;
  return layout.channels == 3 || take(name, "mono") || take(name, "gray");
}

bool readPixelFormat(std::string_view given, Layout& layout) {
  std::string lower(given);
  for (char& letter : lower) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  std::string_view name = lower == "gray" ? std::string_view("gray8") : lower;
  if (!takeColours(name, layout)) return false;
  const bool isFloat = take(name, "f");
  const std::string_view digits = name.substr(0, name.find_first_not_of("0123456789"));
  name.remove_prefix(digits.size());
  layout.bits = parsed<int>(digits).value_or(0);
  // FFmpeg counts the bits of a whole pixel.
  if (layout.channels == 3 && (layout.bits == 24 || layout.bits == 48)) layout.bits /= 3;
  if (name == "le" || name == "be") layout.bigEndian = name == "be";
  // Older cameras call plain colour "RGB8Packed".
  if (name.empty() || name == "le" || name == "be" || (name == "packed" && layout.channels == 3))
    return isFloat ? layout.bits == 32 : layout.bits >= 8 && layout.bits <= 16;
  layout.packing = name == "p" ? Packing::LowBitFirst : Packing::GigE;
  const bool isEven = layout.bits == 10 || layout.bits == 12 || (layout.bits == 14 && name == "p");
  return (name == "p" || name == "packed") && isEven && layout.channels == 1 && !isFloat;
}

Layout layoutOf(const ReadOptions& options) {
  const ReadOptions::Raw& raw = options.raw;
  checkSize(raw.size.width, raw.size.height, 1);
  Layout layout{raw.size, options.bits, raw.mipi ? Packing::Mipi : Packing::None, raw.bigEndian};
  if (!raw.format.empty() && !readPixelFormat(raw.format, layout)) {
    fail("`pixelFormat` is '", raw.format,
         "', but must be like Mono8, Mono12, Mono12p, Mono12Packed, BayerRG10p, ",
         "gray16le, grayf32le, bayer_rggb8 or rgb24");
  }
  const int bits = layout.bits;
  if (bits == 0 || (bits > 16 && bits != 32))
    fail("a raw frame needs `pixelFormat`, or `bits`: 1 to 16, or 32 for float");
  if (options.bits > bits) fail("`bits` is ", options.bits, ", but ", raw.format, " has only ", bits);
  if (raw.mipi && (layout.packing != Packing::Mipi || layout.channels != 1))
    fail("`mipi` and `pixelFormat` ", raw.format, " are two different layouts");
  if (raw.mipi && bits != 10 && bits != 12 && bits != 14)
    fail("`mipi` needs `bits` 10, 12 or 14, not ", bits);
  const size_t rowBytes = layout.bytesOf(raw.size.width);
  if (raw.stride < 0 || (raw.stride > 0 && static_cast<size_t>(raw.stride) < rowBytes)) {
    fail("`stride` is ", raw.stride, ", but a row takes ", rowBytes, " bytes");
  }
  layout.stride = raw.stride > 0 ? raw.stride : raw.mipi ? rowBytes : 0;
  return layout;
}

/// The high 8 bits of each pixel in a group, then all their low bits, the first pixel's lowest.
void unpackMipi(const uchar* from, size_t count, const Layout& layout, ushort* codes) {
  const size_t pixels = layout.group();
  const size_t groupBytes = pixels * layout.bits / 8;
  const int lowBits = layout.bits - 8;
  for (size_t x = 0; x < count; x += pixels, from += groupBytes) {
    int low = 0;
    for (size_t i = groupBytes - 1; i >= pixels; --i) low = low << 8 | from[i];
    for (size_t i = 0; i < pixels && x + i < count; ++i, low >>= lowBits)
      codes[x + i] = from[i] << lowBits | (low & ((1 << lowBits) - 1));
  }
}

/// One stream of bits, each pixel's lowest first.
void unpackLowBitFirst(const uchar* from, size_t count, const Layout& layout, ushort* codes) {
  const int bits = layout.bits;
  unsigned waiting = 0;
  int held = 0;
  for (size_t x = 0; x < count; ++x, waiting >>= bits, held -= bits) {
    for (; held < bits; held += 8) waiting |= static_cast<unsigned>(*from++) << held;
    codes[x] = waiting & ((1U << bits) - 1);
  }
}

/// The high 8 bits of two pixels, around a byte that has the low bits of each in one half.
void unpackGigE(const uchar* from, size_t count, const Layout& layout, ushort* codes) {
  const int lowBits = layout.bits - 8;
  for (size_t x = 0; x < count; ++x) {
    const uchar* group = from + x / 2 * 3;
    codes[x] = group[x % 2 * 2] << lowBits | (group[1] >> (x % 2 * 4) & ((1 << lowBits) - 1));
  }
}

Image unpack(std::string_view frame, const Layout& layout) {
  if (layout.packing == Packing::None) {
    Image image = unpackRows(frame, layout.size, layout.channels, layout.type(), layout.stride);
    if (layout.blueFirst) {
      const cv::Mat swapped = image.pixels.clone();
      cv::mixChannels(swapped, image.pixels, std::vector{0, 2, 2, 0});
    }
    return image;
  }
  const auto unpackRun = layout.packing == Packing::Mipi   ? unpackMipi
                         : layout.packing == Packing::GigE ? unpackGigE
                                                           : unpackLowBitFirst;
  cv::Mat1w codes(layout.size);
  const int runs = layout.stride > 0 ? codes.rows : 1;
  for (int y = 0; y < runs; ++y)
    unpackRun(reinterpret_cast<const uchar*>(frame.data()) + y * layout.stride, codes.total() / runs, layout,
              codes[y]);
  Image image{codes};
  image.source.sampleType =
      layout.packing == Packing::Mipi ? concat("MIPI RAW", layout.bits) : concat("packed uint", layout.bits);
  return image;
}

/// The packings in which `length` bytes are whole frames. Some have the same length, so none is guessed.
std::string adviceFor(std::uint64_t length, const Layout& layout) {
  const int bits = layout.bits;
  std::string fitting;
  for (const auto& [packing, how] : {std::pair(Packing::LowBitFirst, concat("`pixelFormat` Mono", bits, "p")),
                                     {Packing::GigE, concat("`pixelFormat` Mono", bits, "Packed")},
                                     {Packing::Mipi, "`mipi`"}}) {
    Layout other{layout.size, bits, packing};
    if (packing == Packing::Mipi) other.stride = other.bytesOf(layout.size.width);
    const bool exists = bits == 10 || bits == 12 || (bits == 14 && packing != Packing::GigE);
    if (exists && length % other.frameBytes() == 0) fitting += concat(fitting.empty() ? "" : " or ", how);
  }
  return fitting.empty() ? "check `raw`, `bits`, `pixelFormat`, `mipi` and `stride`"
                         : concat("it would fit ", fitting, ", whichever the camera sends");
}

}  // namespace

Pages openRaw(const Content& content, const ReadOptions& options) {
  const Layout layout = layoutOf(options);
  const size_t frameBytes = layout.frameBytes();
  if (content.size() % frameBytes != 0) {
    fail("the file has ", content.size(), " bytes, but a ", layout.size.width, "x", layout.size.height,
         " frame takes ", frameBytes, "; ", adviceFor(content.size(), layout));
  }
  const size_t frames = content.size() / frameBytes;
  checkSize(1, 1, 1, static_cast<long long>(frames));
  return {static_cast<int>(frames), [=](int page) {
            Stored stored{unpack(content.read(page * frameBytes, frameBytes), layout), {}};
            stored.image.source.bayer = layout.bayer;
            // Cameras put fewer bits in a 16-bit format too.
            if (layout.bits < 16) stored.impliedBits = layout.bits;
            return stored;
          }};
}

}  // namespace unfold::converter

std::size_t unfold::rawFrameBytes(const ReadOptions& options) {
  return converter::layoutOf(options).frameBytes();
}
