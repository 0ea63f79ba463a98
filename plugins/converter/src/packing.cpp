#include "packing.hpp"

#include <cstdint>
#include <cstring>

#include "format.hpp"
#include "samples.hpp"

namespace unfold::converter {
namespace {

template <class Word>
Word reversed(Word word) {
  if constexpr (sizeof(Word) == 2) return __builtin_bswap16(word);
  if constexpr (sizeof(Word) == 4) return __builtin_bswap32(word);
  if constexpr (sizeof(Word) == 8) return __builtin_bswap64(word);
  return word;
}

template <class Word>
void reorderWords(char* row, size_t samples, int channels, bool swapBytes) {
  const auto load = [row](size_t index) {
    Word word;
    std::memcpy(&word, row + index * sizeof(Word), sizeof(Word));
    return word;
  };
  const auto store = [row](size_t index, Word word) {
    std::memcpy(row + index * sizeof(Word), &word, sizeof(Word));
  };
  for (size_t i = 0; swapBytes && i < samples; ++i) store(i, reversed(load(i)));
  for (size_t i = 0; swappedChannel(0, channels) != 0 && i < samples; i += channels) {
    const Word first = load(i);
    store(i, load(i + 2));
    store(i + 2, first);
  }
}

/// Copies a row from the file's order of bytes and channels to ours, or back.
void reorder(const char* from, char* to, int width, int channels, SampleType type) {
  const size_t samples = static_cast<size_t>(width) * channels;
  std::memcpy(to, from, samples * type.bytes);
  const auto work = type.bytes == 1   ? reorderWords<std::uint8_t>
                    : type.bytes == 2 ? reorderWords<std::uint16_t>
                    : type.bytes == 4 ? reorderWords<std::uint32_t>
                                      : reorderWords<std::uint64_t>;
  work(to, samples, channels, type.order != std::endian::native);
}

/// `raw` holds the bits of Wide integers.
template <class Wide>
cv::Mat widened(const cv::Mat& raw) {
  cv::Mat values(raw.size(), CV_64FC(raw.channels()));
  const size_t count = raw.total() * raw.channels();
  for (size_t i = 0; i < count; ++i) {
    Wide value;
    std::memcpy(&value, raw.data + i * sizeof(Wide), sizeof(Wide));
    values.ptr<double>()[i] = static_cast<double>(value);
  }
  double minimum = 0;
  double maximum = 0;
  cv::minMaxIdx(values.reshape(1), &minimum, &maximum);
  if (minimum <= -0x1p53 || maximum >= 0x1p53) fail("a sample is past 2^53, where whole numbers end");
  if (minimum >= rangeOf(CV_32S).first && maximum <= rangeOf(CV_32S).second) values.convertTo(values, CV_32S);
  return values;
}

template <class Wide>
std::string narrowed(const cv::Mat& row) {
  cv::Mat1d values;
  row.reshape(1).convertTo(values, CV_64F);
  std::string bytes(values.total() * sizeof(Wide), '\0');
  for (int i = 0; i < values.cols; ++i) {
    const auto value = static_cast<Wide>(values(i));
    std::memcpy(&bytes[i * sizeof(Wide)], &value, sizeof(Wide));
  }
  return bytes;
}

}  // namespace

SampleType sampleTypeOf(int depth, std::endian order) {
  return {"uiuiifff"[depth], static_cast<int>(CV_ELEM_SIZE1(depth)), order};
}

std::string nameOf(SampleType type) {
  return concat(type.kind == 'u' ? "uint" : type.kind == 'i' ? "int" : "float", 8 * type.bytes);
}

int depthOf(SampleType type) {
  int depth = CV_16F;
  while (depth >= 0 && sampleTypeOf(depth, type.order) != type) --depth;
  return depth;
}

Image unpackRows(std::string_view bytes, cv::Size size, int channels, SampleType type, size_t stride) {
  const size_t rowBytes = static_cast<size_t>(size.width) * channels * type.bytes;
  if (stride == 0) stride = rowBytes;
  if (bytes.size() < (size.height - 1) * stride + rowBytes) failCutShort();
  const int depth = depthOf(type);
  if (depth < 0 && (type.kind == 'f' || (type.bytes != 4 && type.bytes != 8))) {
    fail(nameOf(type), " samples are not supported");
  }

  Image image{cv::Mat(size, CV_MAKETYPE(depth >= 0 ? depth : type.bytes == 4 ? CV_32S : CV_64F, channels))};
  image.source.sampleType = nameOf(type);
  for (int y = 0; y < size.height; ++y) {
    reorder(bytes.data() + y * stride, image.pixels.ptr<char>(y), size.width, channels, type);
  }
  if (depth == CV_16F) image.pixels.convertTo(image.pixels, CV_32F);
  if (depth < 0) {
    image.counts = true;
    image.pixels = type.bytes == 4    ? widened<std::uint32_t>(image.pixels)
                   : type.kind == 'u' ? widened<std::uint64_t>(image.pixels)
                                      : widened<std::int64_t>(image.pixels);
  }
  return image;
}

void packRow(const cv::Mat& row, SampleType type, char* bytes) {
  const std::string wide = depthOf(type) >= 0 ? ""
                           : type.bytes == 4  ? narrowed<std::uint32_t>(row)
                                              : narrowed<std::int64_t>(row);
  reorder(wide.empty() ? row.ptr<char>() : wide.data(), bytes, row.cols, row.channels(), type);
}

void writeRows(const cv::Mat& pixels, SampleType type, OutputFile& file) {
  std::string row(static_cast<size_t>(pixels.cols) * pixels.channels() * type.bytes, '\0');
  for (int y = 0; y < pixels.rows; ++y) {
    packRow(pixels.row(y), type, row.data());
    file.write(row);
  }
}

}  // namespace unfold::converter
