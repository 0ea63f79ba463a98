#include <algorithm>
#include <cstring>
#include <utility>

#include "formats/tiff_attributes.hpp"
#include "samples.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

using namespace std::string_view_literals;

constexpr int kPhotometricLinearRaw = 34892;
/// MetaMorph's UIC2 tag, which has an entry for each frame.
constexpr ttag_t kMetaMorphFrames = 33629;
/// GeoTIFF's pixel scale, tie points, transformation and keys, then GDAL's tags, then plain texts.
constexpr ttag_t kKeptFields[] = {33550,
                                  33922,
                                  34264,
                                  34735,
                                  34736,
                                  34737,
                                  TIFFTAG_GDAL_METADATA,
                                  TIFFTAG_RPCCOEFFICIENT,
                                  TIFFTAG_ARTIST,
                                  TIFFTAG_COPYRIGHT,
                                  TIFFTAG_DATETIME,
                                  TIFFTAG_DOCUMENTNAME,
                                  TIFFTAG_MAKE,
                                  TIFFTAG_MODEL,
                                  TIFFTAG_PAGENAME};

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
  /// The slices of a volume, and those in each of its tiles.
  std::uint32_t depth = 1;
  std::uint32_t blockDepth = 1;

  size_t blockStride() const {
    return (static_cast<size_t>(block.width) * (channels / planes) * bits + 7) / 8;
  }
};

/// Where one page lies.
struct Place {
  std::uint64_t directory = 0;
  /// From the samples that the directory lists to the page's own.
  std::uint64_t shift = 0;
  /// Within a volume of tiles.
  std::uint32_t slice = 0;
  /// The directory of the mask that GDAL has stored after it, or 0.
  std::uint64_t mask = 0;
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
  layout.depth = tiff.field<uint32_t>(TIFFTAG_IMAGEDEPTH, 1);
  layout.blockDepth = tiled ? tiff.field<uint32_t>(TIFFTAG_TILEDEPTH, 1) : 1;
  checkSize(blockWidth, blockHeight, layout.channels / layout.planes, layout.depth);
  checkSize(blockWidth * blockHeight, layout.blockDepth, layout.channels / layout.planes);
  if (layout.blockDepth > std::max(4 * layout.depth, 16U)) fail("its tiles are far deeper than the image");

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

bool isCompressed(const Tiff& tiff) {
  return tiff.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
}

/// Refuses a page whose blocks are not all in the file.
void checkBlocks(const Tiff& tiff, const Layout& layout, std::uint64_t fileSize) {
  const uint32_t blocks = TIFFIsTiled(tiff) != 0 ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  for (uint32_t block = 0; block < blocks; ++block) {
    const uint64_t length = TIFFGetStrileByteCount(tiff, block);
    if (length == 0 || length > fileSize || TIFFGetStrileOffset(tiff, block) > fileSize - length)
      failCutShort();
  }
  if (!isCompressed(tiff) && 1ULL * layout.size.area() * layout.channels * layout.bits / 8 > fileSize)
    failCutShort();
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

/// Decodes the first `rows` of a strip or tile, or all of a tile that has several slices.
void readBlock(const Tiff& tiff, const Layout& layout, uint32_t index, int rows, uchar* to) {
  if (layout.blockDepth == 1) {
    const auto wanted = static_cast<tmsize_t>(layout.blockStride() * rows);
    const auto read = TIFFIsTiled(tiff) != 0 ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    tiff.require(read(tiff, index, to, wanted) == wanted);
    return;
  }
  // TIFFReadEncodedTile() stops after the first slice.
  std::vector<char> packed(TIFFGetStrileByteCount(tiff, index));
  const auto length = static_cast<tmsize_t>(packed.size());
  const auto wanted = static_cast<tmsize_t>(layout.blockStride() * layout.block.height * layout.blockDepth);
  tiff.require(TIFFReadRawTile(tiff, index, packed.data(), length) == length &&
               TIFFReadFromUserBuffer(tiff, index, packed.data(), length, to, wanted) != 0);
}

Image readSamples(const Tiff& tiff, const Layout& layout, std::uint32_t slice) {
  const int together = layout.channels / layout.planes;
  const size_t pixelBytes = static_cast<size_t>(layout.channels) * layout.type.bytes;
  const size_t blockStride = layout.blockStride();
  const size_t skipped = slice % layout.blockDepth * blockStride * layout.block.height;
  const size_t length = layout.size.area() * pixelBytes;
  const std::unique_ptr<char[]> samples(new char[length]);
  const std::unique_ptr<uchar[]> block(new uchar[blockStride * layout.block.height * layout.blockDepth]);
  for (int plane = 0; plane < layout.planes; ++plane) {
    for (int top = 0; top < layout.size.height; top += layout.block.height) {
      const int rows = std::min(layout.block.height, layout.size.height - top);
      for (int left = 0; left < layout.size.width; left += layout.block.width) {
        const auto sample = static_cast<uint16_t>(plane);
        const uint32_t index = TIFFIsTiled(tiff) != 0 ? TIFFComputeTile(tiff, left, top, slice, sample)
                                                      : TIFFComputeStrip(tiff, top, sample);
        readBlock(tiff, layout, index, rows, block.get());
        const size_t columns = std::min(layout.block.width, layout.size.width - left);
        for (int y = 0; y < rows; ++y) {
          char* to = samples.get() + (static_cast<size_t>(top + y) * layout.size.width + left) * pixelBytes;
          placeSamples(block.get() + skipped + y * blockStride, to + plane * layout.type.bytes,
                       columns * together, layout.planes, layout);
        }
      }
    }
  }
  return unpackRows({samples.get(), length}, layout.size, layout.channels, layout.type);
}

std::string textField(const Tiff& tiff, ttag_t tag) {
  const TiffField field = tiff.anyField(tag);
  return field.type == TIFF_ASCII ? field.values.substr(0, field.values.find('\0')) : "";
}

Tags tagsOf(const Tiff& tiff) {
  return tagsInText(
      concat(textField(tiff, TIFFTAG_IMAGEDESCRIPTION), "\n", textField(tiff, TIFFTAG_SOFTWARE)));
}

std::optional<double> noDataOf(const Tiff& tiff) {
  std::string text(trimmed(textField(tiff, TIFFTAG_GDAL_NODATA)));
  if (text.empty()) return std::nullopt;
  // Old writers used their locale's decimal mark, and Windows's spellings of NaN and infinity.
  std::ranges::replace(text, ',', '.');
  if (text.find("#QNAN") != std::string::npos || text.find("#IND") != std::string::npos) return NAN;
  if (text.find("#INF") != std::string::npos) return text.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
  const std::optional<double> value =
      parsed<double>(std::string_view(text).substr(text.starts_with('+') ? 1 : 0));
  if (!value) fail("the no-data value is '", text.substr(0, 24), "', but must be a number");
  return value;
}

TiffAttributes attributesOf(const Tiff& tiff) {
  TiffAttributes kept;
  for (const ttag_t tag : kKeptFields) {
    TiffField field = tiff.anyField(tag);
    const bool isPlain = field.type == TIFF_ASCII || field.type == TIFF_SHORT || field.type == TIFF_DOUBLE;
    if (field.count > 0 && isPlain) kept.fields.push_back(std::move(field));
  }
  for (const ttag_t tag : {TIFFTAG_XRESOLUTION, TIFFTAG_YRESOLUTION, TIFFTAG_XPOSITION, TIFFTAG_YPOSITION}) {
    if (const float value = tiff.field(tag, -1.0F); value >= 0) kept.measures.emplace_back(tag, value);
  }
  for (const ttag_t tag : {TIFFTAG_RESOLUTIONUNIT, TIFFTAG_ORIENTATION}) {
    if (const auto value = tiff.field<uint16_t>(tag, 0); value != 0) kept.choices.emplace_back(tag, value);
  }
  uint16_t count = 0;
  const uint16_t* kinds = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds);
  const int channels = tiff.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
  if (channels % 2 == 0) kept.lastChannel = count > 0 ? kinds[count - 1] : EXTRASAMPLE_UNSPECIFIED;
  kept.isGrey = channels > 1 && tiff.field<uint16_t>(TIFFTAG_PHOTOMETRIC, 0) == PHOTOMETRIC_MINISBLACK;
  kept.noData = noDataOf(tiff);
  return kept;
}

cv::Mat1b samplesEqualTo(const cv::Mat& pixels, double mark) {
  const cv::Mat samples = pixels.reshape(1);
  cv::Mat1b found(samples.size(), 0);
  if (std::isnan(mark)) return found;
  // The text may have fewer digits than the lowest float, which is a common mark.
  if (pixels.depth() == CV_32F && std::abs(std::abs(mark) / FLT_MAX - 1) < 1e-5)
    return mark < 0 ? samples <= -FLT_MAX * (1 - 1e-5) : samples >= FLT_MAX * (1 - 1e-5);
  cv::compare(samples, mark, found, cv::CMP_EQ);
  return found;
}

/// The bits that the file calls significant, if they are fewer than a sample has.
int statedBits(const Tiff& tiff, const TiffDescription& description, const cv::Mat& pixels) {
  const unsigned largest = tiff.field<uint16_t>(TIFFTAG_MAXSAMPLEVALUE, 0);
  const int bits = description.bits > 0               ? description.bits
                   : std::has_single_bit(largest + 1) ? std::popcount(largest)
                                                      : 0;
  return pixels.depth() == CV_16U && bits >= 8 && bits < 16 ? bits : 0;
}

void noteOddities(const Tiff& tiff, Image& image) {
  const int compression = tiff.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  const char* codec = TIFFFindCODEC(compression)->name;
  if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG) image.loss = "JPEG compression";
  if (compression == COMPRESSION_WEBP || compression == COMPRESSION_LERC ||
      compression == COMPRESSION_PIXARLOG)
    image.loss = concat(codec, " compression, which may be lossy");
  image.source.details.emplace_back("compression", codec);

  const int colours = tiff.field<uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  if (colours == PHOTOMETRIC_PALETTE)
    warn(image.source, "read-as-stored", "the palette is ignored, and its indices are the codes");
  if (colours == PHOTOMETRIC_MINISWHITE)
    warn(image.source, "read-as-stored", "the file says that 0 is white; read as stored");
  if (tiff.field<uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT) != ORIENTATION_TOPLEFT) {
    warn(image.source, "read-as-stored", "the file asks to be turned or flipped; read as stored");
  }
}

class Reader {
 public:
  explicit Reader(const Content& content) : file_{content}, tiff_(file_) {
    for (int seen = 1;; ++seen) {
      checkSize(1, 1, 1, seen);
      const auto kind =
          tiff_.field<uint32_t>(TIFFTAG_SUBFILETYPE, 0) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
      if (kind == 0) addPages();
      if (kind == FILETYPE_MASK && !places_.empty()) places_.back().mask = TIFFCurrentDirOffset(tiff_);
      if (TIFFLastDirectory(tiff_) != 0) break;
      tiff_.require(TIFFReadDirectory(tiff_) != 0);
    }
    if (places_.empty()) fail("the file's pages are only previews, as in DNG; export the raw frame first");
  }

  /// All but `read`.
  Pages pages() const {
    const int channels = first_.description->channels;
    return {.count = static_cast<int>(places_.size()),
            .read = {},
            .channels = channels,
            .alphaInDoubt = first_.lastChannel == EXTRASAMPLE_UNSPECIFIED,
            .holdsPlanes = first_.isGrey};
  }

  Stored read(int page) {
    const Place& place = places_[page];
    Stored stored{samplesAt(place), tagsOf(tiff_)};
    if (stored.tags.empty() && page > 0) stored.tags = firstTags_;
    Image& image = stored.image;
    noteOddities(tiff_, image);
    TiffAttributes kept = attributesOf(tiff_);
    kept.description = first_.description;
    if (!kept.noData) kept.noData = first_.noData;
    if (kept.noData) stored.noData = samplesEqualTo(image.pixels, *kept.noData);
    if (kept.noData) image.source.details.emplace_back("no data", exactText(*kept.noData));
    applyDescription(page, stored);
    if (place.mask != 0) applyMask(place.mask, stored);
    // Alpha is data, whatever its value.
    const int channels = image.pixels.channels();
    if (!stored.noData.empty() && channels <= 4 && hasAlpha(image.pixels) &&
        kept.lastChannel != EXTRASAMPLE_UNSPECIFIED)
      stored.noData.reshape(1, static_cast<int>(image.pixels.total())).col(channels - 1).setTo(0);
    image.attributes = std::move(kept);
    return stored;
  }

 private:
  /// The frames that the present directory stands for. Those after the first have no directories.
  long long framesIn(const Layout& layout, const TiffDescription& description) const {
    if (const std::uint32_t count = tiff_.anyField(kMetaMorphFrames).count; count > 1) return count;
    const bool isAlone = places_.empty() && TIFFLastDirectory(tiff_) != 0;
    const bool isImageJ = description.kind == TiffDescription::Kind::ImageJ;
    return description.isTruncated || (isImageJ && isAlone) ? description.pages : layout.depth;
  }

  void addPages() {
    const Layout layout = layoutOf(tiff_);
    const std::string text = textField(tiff_, TIFFTAG_IMAGEDESCRIPTION);
    // Some writers repeat the XML of the whole file on every page.
    const TiffDescription description =
        parseDescription(places_.empty() || text.starts_with('{') ? text : "", layout.size, layout.channels);
    const long long frames = framesIn(layout, description);
    checkSize(1, 1, 1, std::ssize(places_) + frames);
    if (places_.empty()) {
      first_ = attributesOf(tiff_);
      first_.description = std::make_shared<TiffDescription>(description);
      firstTags_ = tagsOf(tiff_);
    }
    checkReach();
    const bool areSlices = frames == layout.depth && TIFFIsTiled(tiff_) != 0;
    const std::uint64_t step = frames > 1 && !areSlices ? frameBytes(layout, frames) : 0;
    for (std::uint32_t frame = 0; frame < frames; ++frame)
      places_.push_back({TIFFCurrentDirOffset(tiff_), frame * step, areSlices ? frame : 0});
  }

  /// Some microscopes go on writing plain TIFF past 4 GiB, where its offsets start again at 0.
  void checkReach() {
    const std::uint64_t start = TIFFGetStrileOffset(tiff_, 0);
    if (start < std::exchange(lastStart_, start) && TIFFIsBigTIFF(tiff_) == 0 && file_.size() > UINT32_MAX)
      fail("its pages go on past 4 GiB, where the offsets of plain TIFF end; save it as BigTIFF");
  }

  std::uint64_t frameBytes(const Layout& layout, long long frames) const {
    const auto refuse = [&](const char* why) { fail("a stack of ", frames, " pages in one, but ", why); };
    if (isCompressed(tiff_) || TIFFIsTiled(tiff_) != 0 || (layout.depth > 1 && layout.planes > 1))
      refuse("it does not say where the others lie; save it uncompressed, or with a page for each");
    const std::uint64_t step = layout.blockStride() * layout.size.height * layout.planes;
    const std::uint64_t start = TIFFGetStrileOffset(tiff_, 0);
    for (uint32_t strip = 1; strip < TIFFNumberOfStrips(tiff_); ++strip) {
      if (TIFFGetStrileOffset(tiff_, strip) !=
          TIFFGetStrileOffset(tiff_, strip - 1) + TIFFGetStrileByteCount(tiff_, strip - 1))
        refuse("its samples are not in one piece");
    }
    const std::uint64_t directory = TIFFCurrentDirOffset(tiff_);
    const std::uint64_t end = directory > start ? directory : file_.size();
    if (start > end || (end - start) / step < static_cast<std::uint64_t>(frames))
      refuse("the file is cut short");
    return step;
  }

  Image samplesAt(const Place& place) {
    file_.shift = 0;
    tiff_.require(TIFFSetSubDirectory(tiff_, place.directory) != 0);
    const Layout layout = layoutOf(tiff_);
    const int compression = tiff_.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    if (TIFFFindCODEC(compression) == nullptr || TIFFIsCODECConfigured(compression) == 0)
      fail("TIFF compression ", compression, " is not supported");
    int colours = tiff_.field<uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (compression == COMPRESSION_JPEG && colours == PHOTOMETRIC_YCBCR && layout.planes == 1) {
      TIFFSetField(tiff_, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
      colours = PHOTOMETRIC_RGB;
    }
    if (colours > PHOTOMETRIC_MASK && colours != PHOTOMETRIC_CFA && colours != kPhotometricLinearRaw) {
      fail("TIFF colour space ", colours, " is not supported, only grey, RGB and mosaics");
    }
    if (layout.channels > 4 && layout.channels != first_.description->channels)
      fail("its pages differ in their number of channels");
    checkBlocks(tiff_, layout, file_.size());
    file_.shift = place.shift;
    Image image = readSamples(tiff_, layout, place.slice);
    if (layout.bits % 8 != 0) {
      image.bits = layout.bits;
      image.opaque = std::exp2(layout.bits) - 1;
    }
    return image;
  }

  void applyDescription(int page, Stored& stored) const {
    const TiffDescription& description = *first_.description;
    Image& image = stored.image;
    Source& source = image.source;
    const bool describesAll = description.pages == std::ssize(places_);
    if (describesAll || !description.films.empty()) source.film = description.filmOf(page);
    if (describesAll && !description.axesText().empty())
      source.details.emplace_back("axes", description.axesText());
    if (page == 0 && description.pages > std::ssize(places_) &&
        description.kind != TiffDescription::Kind::Shaped) {
      warn(source, "pages-missing", "its description speaks of more pages than the ", places_.size(),
           " in this file");
    }
    if (!description.text.empty() && firstTags_.empty() && page == 0)
      source.details.emplace_back("description", description.text);
    if (description.isOffset && image.pixels.depth() == CV_16U) {
      image.pixels.convertTo(image.pixels, CV_16S, 1, -32768);
      source.sampleType = "int16";
    }
    if (image.bits == 0) stored.statedBits = statedBits(tiff_, description, image.pixels);
  }

  void applyMask(std::uint64_t directory, Stored& stored) {
    const cv::Mat& pixels = stored.image.pixels;
    const cv::Mat mask = samplesAt({directory}).pixels;
    if (mask.size() != pixels.size() || mask.channels() != 1) return;
    cv::Mat hidden;
    cv::merge(std::vector<cv::Mat>(pixels.channels(), mask == 0), hidden);
    stored.noData = stored.noData.empty() ? hidden.reshape(1) : cv::Mat(stored.noData | hidden.reshape(1));
  }

  TiffInput file_;
  Tiff tiff_;
  std::vector<Place> places_;
  std::uint64_t lastStart_ = 0;
  /// What the first page says holds for the others too.
  TiffAttributes first_;
  Tags firstTags_;
};

Pages open(const Content& content, const ReadOptions&) {
  const auto reader = std::make_shared<Reader>(content);
  Pages pages = reader->pages();
  pages.read = [reader](int page) { return reader->read(page); };
  return pages;
}

}  // namespace

Format tiffFormat() {
  return {.name = "tiff",
          .suffixes = {"tif", "tiff"},
          .signatures = {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
          .depths = {CV_32F, CV_64F, CV_8U, CV_8S, CV_16U, CV_16S, CV_32S, CV_16F},
          .compressions = {"zip", "none"},
          .fastCompression = "none",
          .holdsAlpha = true,
          .holdsPages = true,
          .otherTypes = {{'u', 4}, {'i', 8}, {'u', 8}},
          .open = open,
          .encode = encodeTiff};
}

}  // namespace unfold::converter
