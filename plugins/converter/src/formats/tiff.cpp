#include <tiffio.h>

#include <algorithm>
#include <charconv>
#include <cstdarg>
#include <cstring>

#include "format.hpp"
#include "packing.hpp"
#include "samples.hpp"

namespace unfold::converter {
namespace {

using namespace std::string_view_literals;

constexpr int kPhotometricLinearRaw = 34892;

/// Bytes in memory, behind the calls by which libtiff uses an OutputFile.
struct MemoryFile {
  std::string_view bytes;
  std::uint64_t at = 0;

  size_t read(char* to, size_t count) {
    count = at < bytes.size() ? bytes.copy(to, count, at) : 0;
    at += count;
    return count;
  }
  void write(std::string_view) {}
  void seek(std::uint64_t to) { at = to; }
  std::uint64_t position() const { return at; }
  std::uint64_t size() const { return bytes.size(); }
};

/// A libtiff handle with an error message of its own, since the default handlers are global.
class Tiff {
 public:
  template <class File>
  Tiff(File& file, const char* mode) : lead_(mode[0] == 'r' ? "not a valid TIFF: " : "cannot write TIFF: ") {
    const auto read = [](thandle_t self, void* to, tmsize_t count) -> tmsize_t {
      return static_cast<File*>(self)->read(static_cast<char*>(to), count);
    };
    const auto write = [](thandle_t self, void* from, tmsize_t count) {
      static_cast<File*>(self)->write({static_cast<const char*>(from), static_cast<size_t>(count)});
      return count;
    };
    const auto seek = [](thandle_t self, toff_t offset, int whence) -> toff_t {
      File& own = *static_cast<File*>(self);
      own.seek(offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? own.position() : own.size()));
      return own.position();
    };
    const auto size = [](thandle_t self) -> toff_t { return static_cast<File*>(self)->size(); };
    TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
    if (options == nullptr) throw std::bad_alloc();
    TIFFOpenOptionsSetErrorHandlerExtR(options, onError, this);
    TIFFOpenOptionsSetWarningHandlerExtR(
        options, [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
    handle_ = TIFFClientOpenExt(
        "TIFF", mode, &file, read, write, seek, [](thandle_t) { return 0; }, size, nullptr, nullptr, options);
    TIFFOpenOptionsFree(options);
    require(handle_ != nullptr);
  }
  Tiff(const Tiff&) = delete;
  Tiff& operator=(const Tiff&) = delete;
  ~Tiff() { TIFFClose(handle_); }

  operator TIFF*() const { return handle_; }

  void require(bool done) const {
    if (!done) fail(lead_, error_[0] != '\0' ? error_ : "the file is cut short");
  }

  template <class Value>
  Value field(ttag_t tag, Value fallback) const {
    TIFFGetField(handle_, tag, &fallback);
    return fallback;
  }

 private:
  static int onError(TIFF*, void* self, const char*, const char* format, va_list values) {
    std::vsnprintf(static_cast<Tiff*>(self)->error_, sizeof error_, format, values);
    return 1;
  }

  const char* lead_;
  TIFF* handle_ = nullptr;
  char error_[200] = {};
};

/// How one page's samples are stored.
struct Layout {
  cv::Size size;
  /// A tile, or a strip.
  cv::Size block;
  int channels = 1;
  /// 1, or `channels` if each has blocks of its own.
  int planes = 1;
  int bits = 8;
  SampleType type{};
};

Layout layoutOf(const Tiff& tiff) {
  const auto width = tiff.field<uint32_t>(TIFFTAG_IMAGEWIDTH, 0);
  const auto height = tiff.field<uint32_t>(TIFFTAG_IMAGELENGTH, 0);
  Layout layout;
  layout.channels = tiff.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
  checkSize(width, height, layout.channels);
  layout.size = cv::Size(static_cast<int>(width), static_cast<int>(height));
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const long long blockWidth = tiled ? tiff.field<uint32_t>(TIFFTAG_TILEWIDTH, 0) : width;
  const long long blockHeight = tiled ? tiff.field<uint32_t>(TIFFTAG_TILELENGTH, 0)
                                      : std::min(height, tiff.field<uint32_t>(TIFFTAG_ROWSPERSTRIP, height));
  checkSize(blockWidth, blockHeight, 1);
  if (blockWidth * blockHeight > std::max(4LL * width * height, 1LL << 22)) {
    fail("tiles of ", blockWidth, "x", blockHeight, " are far larger than the image");
  }
  layout.block = cv::Size(static_cast<int>(blockWidth), static_cast<int>(blockHeight));
  if (tiff.field<uint16_t>(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) == PLANARCONFIG_SEPARATE) {
    layout.planes = layout.channels;
  }
  if (tiff.field<uint32_t>(TIFFTAG_IMAGEDEPTH, 1) != 1) fail("a volume in one page is not supported");

  layout.bits = tiff.field<uint16_t>(TIFFTAG_BITSPERSAMPLE, 1);
  const int kind = tiff.field<uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  const bool packed = kind == SAMPLEFORMAT_UINT && layout.bits >= 1 && layout.bits < 16;
  const bool plain = layout.bits == 8 || layout.bits == 16 || layout.bits == 32 || layout.bits == 64;
  if (kind < SAMPLEFORMAT_UINT || kind > SAMPLEFORMAT_IEEEFP || !(packed || plain)) {
    fail(layout.bits, "-bit samples of TIFF sample format ", kind, " are not supported");
  }
  layout.type = {"uif"[kind - SAMPLEFORMAT_UINT], (layout.bits + 7) / 8};
  return layout;
}

/// Refuses a page whose blocks are not all in the file.
void checkBlocks(const Tiff& tiff, const Layout& layout, std::uint64_t fileSize) {
  const uint32_t blocks = TIFFIsTiled(tiff) != 0 ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  for (uint32_t block = 0; block < blocks; ++block) {
    const uint64_t length = TIFFGetStrileByteCount(tiff, block);
    if (length == 0 || length > fileSize || TIFFGetStrileOffset(tiff, block) > fileSize - length)
      failCutShort();
  }
  const bool compressed = tiff.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
  if (!compressed && 1ULL * layout.size.area() * layout.channels * layout.bits / 8 > fileSize) failCutShort();
}

/// Copies `count` samples from a row of a block to every `step`th sample at `to`.
void placeSamples(const uchar* from, char* to, size_t count, size_t step, const Layout& layout) {
  const size_t bytes = layout.type.bytes;
  if (layout.bits % 8 == 0 && step == 1) {
    std::memcpy(to, from, count * bytes);
    return;
  }
  for (size_t i = 0; i < count; ++i, to += step * bytes) {
    if (layout.bits % 8 == 0) {
      std::memcpy(to, from + i * bytes, bytes);
      continue;
    }
    // Packed samples start at the high bit, whatever the file's byte order.
    uint16_t code = 0;
    for (size_t bit = i * layout.bits; bit < (i + 1) * layout.bits; ++bit) {
      code = code << 1 | (from[bit / 8] >> (7 - bit % 8) & 1);
    }
    bytes == 1 ? void(*to = static_cast<char>(code)) : void(std::memcpy(to, &code, 2));
  }
}

Image readSamples(const Tiff& tiff, const Layout& layout) {
  const int together = layout.channels / layout.planes;
  const size_t pixelBytes = static_cast<size_t>(layout.channels) * layout.type.bytes;
  const size_t blockStride = (static_cast<size_t>(layout.block.width) * together * layout.bits + 7) / 8;
  const size_t length = layout.size.area() * pixelBytes;
  const std::unique_ptr<char[]> samples(new char[length]);
  const std::unique_ptr<uchar[]> block(new uchar[blockStride * layout.block.height]);
  for (int plane = 0; plane < layout.planes; ++plane) {
    for (int top = 0; top < layout.size.height; top += layout.block.height) {
      const int rows = std::min(layout.block.height, layout.size.height - top);
      const auto wanted = static_cast<tmsize_t>(blockStride * rows);
      for (int left = 0; left < layout.size.width; left += layout.block.width) {
        const auto sample = static_cast<uint16_t>(plane);
        tiff.require(
            wanted ==
            (TIFFIsTiled(tiff) != 0
                 ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, sample), block.get(), wanted)
                 : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, sample), block.get(), wanted)));
        const size_t columns = std::min(layout.block.width, layout.size.width - left);
        for (int y = 0; y < rows; ++y) {
          char* to = samples.get() + (static_cast<size_t>(top + y) * layout.size.width + left) * pixelBytes;
          placeSamples(block.get() + y * blockStride, to + plane * layout.type.bytes, columns * together,
                       layout.planes, layout);
        }
      }
    }
  }
  return unpackRows({samples.get(), length}, layout.size, layout.channels, layout.type);
}

bool endsInAlpha(const Tiff& tiff) {
  uint16_t count = 0;
  const uint16_t* kinds = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds);
  return count > 0 && kinds[count - 1] != EXTRASAMPLE_UNSPECIFIED;
}

Stored decode(const Tiff& tiff, std::uint64_t fileSize) {
  const Layout layout = layoutOf(tiff);
  const int compression = tiff.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  const TIFFCodec* codec = TIFFFindCODEC(compression);
  if (codec == nullptr || TIFFIsCODECConfigured(compression) == 0)
    fail("TIFF compression ", compression, " is not supported");
  int colours = tiff.field<uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  if (compression == COMPRESSION_JPEG && colours == PHOTOMETRIC_YCBCR && layout.planes == 1) {
    TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    colours = PHOTOMETRIC_RGB;
  }
  if (colours > PHOTOMETRIC_PALETTE && colours != PHOTOMETRIC_CFA && colours != kPhotometricLinearRaw) {
    fail("TIFF colour space ", colours, " is not supported, only grey, RGB and mosaics");
  }
  checkBlocks(tiff, layout, fileSize);

  const std::string description = tiff.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  Stored stored{readSamples(tiff, layout), tagsInText(description)};
  Image& image = stored.image;
  if (layout.bits % 8 != 0) {
    image.bits = layout.bits;
    image.opaque = std::exp2(layout.bits) - 1;
  }
  if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG) image.loss = "JPEG compression";
  if (compression == COMPRESSION_WEBP || compression == COMPRESSION_LERC ||
      compression == COMPRESSION_PIXARLOG)
    image.loss = concat(codec->name, " compression, which may be lossy");
  image.source.details.emplace_back("compression", codec->name);
  if (!description.empty() && stored.tags.empty())
    image.source.details.emplace_back("description", description);

  std::vector<std::string>& warnings = image.source.warnings;
  if (colours == PHOTOMETRIC_PALETTE)
    warnings.emplace_back("the palette is ignored, and its indices are the codes");
  if (hasAlpha(image.pixels) && !endsInAlpha(tiff))
    warnings.emplace_back("the last channel is taken for alpha, though the file does not say that it is");
  if (colours == PHOTOMETRIC_MINISWHITE)
    warnings.emplace_back("the file says that 0 is white; read as stored");
  if (tiff.field<uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT) != ORIENTATION_TOPLEFT) {
    warnings.emplace_back("the file asks to be turned or flipped; read as stored");
  }
  return stored;
}

/// The number of pages that ImageJ's description states, or 0.
int imageJPages(std::string_view description) {
  constexpr std::string_view kKey = "\nimages=";
  const size_t at = description.find(kKey);
  int pages = 0;
  if (description.starts_with("ImageJ=") && at != std::string_view::npos)
    std::from_chars(description.data() + at + kKey.size(), description.data() + description.size(), pages);
  return pages;
}

Pages open(std::string_view bytes, const ReadOptions&) {
  struct Reader {
    explicit Reader(std::string_view content) : file{content}, tiff(file, "rm") {}
    MemoryFile file;
    Tiff tiff;
    std::vector<uint64_t> offsets;
  };
  const auto reader = std::make_shared<Reader>(bytes);
  const Tiff& tiff = reader->tiff;
  const int claimed = imageJPages(tiff.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, ""));
  for (int seen = 1;; ++seen) {
    checkSize(1, 1, 1, seen);
    if ((tiff.field<uint32_t>(TIFFTAG_SUBFILETYPE, 0) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
      reader->offsets.push_back(TIFFCurrentDirOffset(tiff));
    }
    if (TIFFLastDirectory(tiff) != 0) break;
    tiff.require(TIFFReadDirectory(tiff) != 0);
  }
  if (reader->offsets.empty())
    fail("the file's pages are only previews, as in DNG; export the raw frame first");
  if (claimed > 1 && reader->offsets.size() == 1) {
    fail("an ImageJ stack that lists only the first of its ", claimed,
         " pages, as those over 4 GB do; save it as an image sequence, or as BigTIFF");
  }
  return {static_cast<int>(reader->offsets.size()), [reader](int page) {
            reader->tiff.require(TIFFSetSubDirectory(reader->tiff, reader->offsets[page]) != 0);
            return decode(reader->tiff, reader->file.size());
          }};
}

void encode(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  const size_t rowBytes = pixels.cols * pixels.elemSize();
  if (destination.page == 0) {
    // The offsets of plain TIFF end at 4 GiB.
    const bool big = rowBytes * pixels.rows * destination.pages > (7ULL << 29);
    destination.state = std::make_shared<Tiff>(destination.file, big ? "w8" : "w");
  }
  const Tiff& tiff = *static_cast<Tiff*>(destination.state.get());
  const SampleType type = sampleTypeOf(pixels.depth());
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, pixels.cols);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, pixels.rows);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, pixels.channels());
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * type.bytes);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT + static_cast<int>("uif"sv.find(type.kind)));
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, pixels.channels() < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB);
  const uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
  if (hasAlpha(pixels)) TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
  if (!stored.tags.empty()) TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, tagLines(stored.tags).c_str());
  if (destination.compression != "none") {
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
    // Many readers lack the predictor for floats.
    if (type.kind != 'f') TIFFSetField(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
  }
  constexpr size_t kStripBytes = 1 << 18;
  const int stripRows = static_cast<int>(std::clamp<size_t>(kStripBytes / rowBytes, 1, pixels.rows));
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, stripRows);

  std::string strip(stripRows * rowBytes, '\0');
  bool written = true;
  for (int top = 0; written && top < pixels.rows; top += stripRows) {
    const int rows = std::min(stripRows, pixels.rows - top);
    for (int y = 0; y < rows; ++y) packRow(pixels.row(top + y), std::endian::native, &strip[y * rowBytes]);
    written = TIFFWriteEncodedStrip(tiff, top / stripRows, strip.data(),
                                    static_cast<tmsize_t>(rows * rowBytes)) >= 0;
  }
  written = written && TIFFWriteDirectory(tiff) != 0;
  destination.file.check();
  tiff.require(written);
  if (destination.page + 1 == destination.pages) destination.state.reset();
}

}  // namespace

Format tiffFormat() {
  return {.name = "tiff",
          .suffixes = {"tif", "tiff"},
          .signatures = {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
          .depths = {CV_32F, CV_64F, CV_8U, CV_8S, CV_16U, CV_16S, CV_32S},
          .compressions = {"zip", "none"},
          .fastCompression = "none",
          .holdsAlpha = true,
          .holdsPages = true,
          .open = open,
          .encode = encode};
}

}  // namespace unfold::converter
