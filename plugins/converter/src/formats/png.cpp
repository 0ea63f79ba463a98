#include <libdeflate.h>
#include <png.h>

#include <algorithm>
#include <cstring>

#include "format.hpp"
#include "formats/tiff_attributes.hpp"
#include "packing.hpp"
#include "samples.hpp"

namespace unfold::converter {
namespace {

struct Text {
  int compression;
  std::string key;
  std::string text;
  std::string language = {};
  std::string translatedKey = {};
};
using Texts = std::vector<Text>;

/// libpng's two structures, and its errors as exceptions.
class Codec {
 public:
  explicit Codec(bool reading) : reading_(reading) {
    const auto create = reading ? png_create_read_struct : png_create_write_struct;
    png = create(PNG_LIBPNG_VER_STRING, this, onError, onWarning);
    info = png_create_info_struct(png);
    if (png == nullptr) throw std::bad_alloc();
    // Its limits are per side, and checkSize() limits the area.
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  ~Codec() {
    reading_ ? png_destroy_read_struct(&png, &info, nullptr) : png_destroy_write_struct(&png, &info);
  }

  /// An error leaves `calls` by longjmp, so it must own nothing that has a destructor.
  template <class Calls>
  void run(Calls calls) {
    if (setjmp(png_jmpbuf(png)) != 0) fail(reading_ ? "not a valid PNG: " : "cannot write PNG: ", message_);
    calls();
  }

  png_structp png;
  png_infop info;
  bool droppedText = false;
  /// libpng's reason for leaving out a text chunk.
  char textProblem[200] = {};

 private:
  static void onError(png_structp codec, png_const_charp text) {
    auto* self = static_cast<Codec*>(png_get_error_ptr(codec));
    std::snprintf(self->message_, sizeof self->message_, "%s", text);
    png_longjmp(codec, 1);
  }

  static void onWarning(png_structp codec, png_const_charp text) {
    auto* self = static_cast<Codec*>(png_get_error_ptr(codec));
    const std::string_view chunk = std::string_view(text).substr(0, 4);
    if (std::strstr(text, "chunk cache") != nullptr) {
      self->droppedText = true;
    } else if (chunk == "tEXt" || chunk == "zTXt" || chunk == "iTXt") {
      std::snprintf(self->textProblem, sizeof self->textProblem, "%s", text);
    }
  }

  bool reading_;
  char message_[200] = {};
};

void takeBytes(png_structp png, png_bytep to, size_t count) {
  auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (rest.size() < count) png_error(png, "the file is cut short");
  std::memcpy(to, rest.data(), count);
  rest.remove_prefix(count);
}

void readTexts(const Codec& codec, Stored& stored) {
  png_textp chunks = nullptr;
  const int count = png_get_text(codec.png, codec.info, &chunks, nullptr);
  const auto own = [](const char* text) { return std::string(text != nullptr ? text : ""); };
  Texts texts;
  for (int i = 0; i < count; ++i) {
    const png_text& chunk = chunks[i];
    Text text{chunk.compression, own(chunk.key), own(chunk.text), own(chunk.lang), own(chunk.lang_key)};
    if (text.key.starts_with(kTagPrefix)) {
      stored.tags[text.key.substr(kTagPrefix.size())] = text.text;
    } else {
      stored.image.source.details.emplace_back(text.key, text.text);
      // libpng reads a key of spaces, but would refuse to write it.
      if (std::any_of(text.key.begin(), text.key.end(), [](char c) { return c > ' ' && c < 127; })) {
        texts.push_back(std::move(text));
      }
    }
  }
  stored.image.attributes = std::move(texts);
  if (codec.textProblem[0] != '\0')
    warn(stored.image.source, "text-dropped", "a text chunk is left out (", codec.textProblem, ")");
  if (codec.droppedText)
    warn(stored.image.source, "text-dropped", "only the first ", count, " text chunks are read");
}

void readSignificantBits(const Codec& codec, int width, Stored& stored) {
  png_color_8p given = nullptr;
  if (png_get_sBIT(codec.png, codec.info, &given) == 0) return;
  std::vector<int> bits{given->blue, given->green, given->red};
  if (colourChannels(stored.image.pixels) == 1) bits = {given->gray};
  const auto [least, most] = std::minmax_element(bits.begin(), bits.end());
  if (*least < 1 || *most > width) return;
  if (width >= 8) {
    stored.topBits = bits;
    return;
  }
  cv::Mat1b codes = stored.image.pixels;
  for (uchar& code : codes) code >>= width - bits[0];
  stored.image.bits = bits[0];
}

/// The longest chunk to accept. Compressed texts share 64 MiB, so that a small file cannot ask for gigabytes.
size_t longestChunk(std::string_view bytes) {
  size_t compressed = 0;
  for (size_t at = 8; at + 12 <= bytes.size();) {
    const std::string_view type = bytes.substr(at + 4, 4);
    compressed += type == "zTXt" || type == "iTXt" ? 1 : 0;
    at += 12 + static_cast<size_t>(png_get_uint_32(reinterpret_cast<png_const_bytep>(&bytes[at])));
  }
  return std::max<size_t>(2 << 20, (64 << 20) / std::max<size_t>(1, compressed));
}

/// libpng's own expansion makes black of an index that the palette lacks.
cv::Mat coloursOf(const cv::Mat1b& indices, const Codec& codec) {
  png_colorp palette = nullptr;
  png_bytep alphas = nullptr;
  int entries = 0;
  int alphaEntries = 0;
  png_get_PLTE(codec.png, codec.info, &palette, &entries);
  png_get_tRNS(codec.png, codec.info, &alphas, &alphaEntries, nullptr);
  const double largest = survey(indices).maximum;
  if (largest >= entries)
    fail("not a valid PNG: the index ", largest, " is past its palette of ", entries, " colours");
  const int channels = alphaEntries > 0 ? 4 : 3;
  cv::Mat colours(indices.size(), CV_8UC(channels));
  for (size_t i = 0; i < indices.total(); ++i) {
    const int index = indices.data[i];
    const uchar pixel[] = {palette[index].blue, palette[index].green, palette[index].red,
                           index < alphaEntries ? alphas[index] : uchar{255}};
    std::memcpy(colours.data + i * channels, pixel, channels);
  }
  return colours;
}

Stored decode(std::string_view bytes) {
  Codec codec(true);
  png_structp png = codec.png;
  png_infop info = codec.info;
  std::string_view rest = bytes;
  codec.run([&] {
    png_set_read_fn(png, &rest, takeBytes);
    // A damaged sBIT or text chunk would otherwise be dropped, and change what the codes mean.
    png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
    png_set_chunk_cache_max(png, 200);
    png_set_chunk_malloc_max(png, longestChunk(bytes));
    png_read_info(png, info);
  });
  const long long columns = png_get_image_width(png, info);
  const long long rows = png_get_image_height(png, info);
  checkSize(columns, rows, png_get_channels(png, info));
  constexpr size_t kBestDeflateRatio = 1032;
  if (png_get_rowbytes(png, info) * rows > kBestDeflateRatio * bytes.size()) failCutShort();

  const bool hasPalette = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE;
  const int width = hasPalette ? 8 : png_get_bit_depth(png, info);
  int passes = 1;
  codec.run([&] {
    // Expansion would stretch small grey codes, and make alpha of a colour key.
    png_set_packing(png);
    png_set_bgr(png);
    if (std::endian::native == std::endian::little) png_set_swap(png);
    passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
  });

  Stored stored;
  cv::Mat& pixels = stored.image.pixels;
  pixels.create(static_cast<int>(rows), static_cast<int>(columns),
                CV_MAKETYPE(width == 16 ? CV_16U : CV_8U, png_get_channels(png, info)));
  codec.run([&] {
    for (int pass = 0; pass < passes; ++pass) {
      for (int y = 0; y < pixels.rows; ++y) png_read_row(png, pixels.ptr(y), nullptr);
    }
    png_read_end(png, info);
  });
  if (hasPalette) pixels = coloursOf(pixels, codec);
  stored.image.source.sampleType = concat("uint", width);
  if (width < 8) stored.image.bits = width;
  readSignificantBits(codec, width, stored);
  readTexts(codec, stored);
  if (bytes.substr(0, bytes.find("IDAT")).find(std::string_view("\0\0\0\10acTL", 8)) !=
      std::string_view::npos) {
    warn(stored.image.source, "pages-missing", "an animated PNG, of which only the first frame is read");
  }
  return stored;
}

/// The rows as a zlib stream. libdeflate makes it several times faster than the zlib inside libpng.
cv::Mat1b deflatedRows(const cv::Mat& pixels, int level, size_t& length) {
  const int rowBytes = static_cast<int>(std::min<size_t>(INT_MAX - 1, pixels.cols * pixels.elemSize()));
  if (static_cast<size_t>(rowBytes) != pixels.cols * pixels.elemSize()) fail("the rows are too long for PNG");
  cv::Mat1b filtered(pixels.rows, rowBytes + 1);
  std::vector<char> above(rowBytes);
  std::vector<char> row(rowBytes);
  for (int y = 0; y < pixels.rows; ++y) {
    packRow(pixels.row(y), sampleTypeOf(pixels.depth(), std::endian::big), row.data());
    uchar* out = filtered[y];
    out[0] = PNG_FILTER_VALUE_UP;
    std::transform(row.begin(), row.end(), above.begin(), out + 1, std::minus<>());
    std::swap(row, above);
  }
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  constexpr int kChunkBytes = 1 << 20;
  cv::Mat1b chunks(
      static_cast<int>(libdeflate_zlib_compress_bound(compressor.get(), filtered.total()) / kChunkBytes + 1),
      kChunkBytes);
  length = libdeflate_zlib_compress(compressor.get(), filtered.data, filtered.total(), chunks.data,
                                    chunks.total());
  return chunks;
}

void encode(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  Texts texts;
  // Ours come first, since a reader drops the chunks past its limit.
  for (const auto& [key, value] : stored.tags)
    texts.push_back({PNG_TEXT_COMPRESSION_NONE, concat(kTagPrefix, key), value});
  if (const auto* kept = std::any_cast<Texts>(&stored.image.attributes))
    texts.insert(texts.end(), kept->begin(), kept->end());
  std::vector<png_text> textChunks;
  for (Text& text : texts) {
    textChunks.push_back({text.compression, text.key.data(), text.text.data(), 0, 0, text.language.data(),
                          text.translatedKey.data()});
  }
  if (hasAlpha(pixels) && hasAssociatedAlpha(stored.image))
    warn(destination, "alpha-premultiplied",
         "the colours stay premultiplied by alpha, which PNG has no way to say");
  size_t length = 0;
  const cv::Mat1b chunks = deflatedRows(pixels, destination.compression == "none" ? 0 : 1, length);

  Codec codec(false);
  codec.run([&] {
    const auto put = [](png_structp png, png_bytep bytes, size_t count) {
      static_cast<OutputFile*>(png_get_io_ptr(png))->write({reinterpret_cast<const char*>(bytes), count});
    };
    constexpr int kColourTypes[] = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GA, PNG_COLOR_TYPE_RGB,
                                    PNG_COLOR_TYPE_RGBA};
    png_set_write_fn(codec.png, &destination.file, put, [](png_structp) {});
    png_set_IHDR(codec.png, codec.info, pixels.cols, pixels.rows, pixels.depth() == CV_8U ? 8 : 16,
                 kColourTypes[pixels.channels() - 1], PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_set_text(codec.png, codec.info, textChunks.data(), static_cast<int>(textChunks.size()));
    png_write_info(codec.png, codec.info);
    for (size_t start = 0; start < length; start += chunks.cols) {
      png_write_chunk(codec.png, reinterpret_cast<png_const_bytep>("IDAT"), chunks.data + start,
                      std::min<size_t>(chunks.cols, length - start));
    }
    png_write_chunk(codec.png, reinterpret_cast<png_const_bytep>("IEND"), nullptr, 0);
  });
}

Pages open(const Content& content, const ReadOptions&) {
  return {1, [bytes = content.whole()](int) { return decode(bytes); }};
}

}  // namespace

Format pngFormat() {
  return {.name = "png",
          .suffixes = {"png"},
          .signatures = {"\x89PNG"},
          .depths = {CV_16U, CV_8U},
          .compressions = {"zip", "none"},
          .fastCompression = "zip",
          .holdsAlpha = true,
          .holdsPages = false,
          .open = open,
          .encode = encode};
}

}  // namespace unfold::converter
