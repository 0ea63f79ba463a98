#include "formats/exr_zip.hpp"

#include <ImfVersion.h>
#include <libdeflate.h>

#include <algorithm>
#include <bit>
#include <climits>
#include <cstring>
#include <numeric>

#include "unfold/message.hpp"

namespace unfold::converter {
namespace {

static_assert(std::endian::native == std::endian::little, "numbers are copied to the file as they are");

/// So many bytes of samples are compressed at a time, and then written.
constexpr size_t kBatchBytes = 32 << 20;
constexpr size_t kTaskBytes = 512 << 10;

template <class Number>
void put(Imf::OStream& stream, Number number) {
  stream.write(reinterpret_cast<const char*>(&number), sizeof number);
}

/// Each row becomes one run of samples for each channel, in the order of their names.
template <class Word>
void gather(const cv::Mat& rows, const std::vector<int>& order, char* to) {
  const size_t channels = rows.channels();
  const size_t columns = rows.cols;
  for (int y = 0; y < rows.rows; ++y) {
    for (const int channel : order) {
      const char* from = rows.ptr<char>(y) + channel * sizeof(Word);
      for (size_t x = 0; x < columns; ++x)
        std::memcpy(to + x * sizeof(Word), from + x * channels * sizeof(Word), sizeof(Word));
      to += columns * sizeof(Word);
    }
  }
}

class ChunkPacker {
 public:
  /// Higher levels take much longer to save a few percent.
  ChunkPacker() : compressor_(libdeflate_alloc_compressor(1), libdeflate_free_compressor) {
    if (!compressor_) throw std::bad_alloc();
  }

  /// A chunk that would not shrink stays as it is, which readers know by its length.
  void compress(std::string& chunk) {
    const size_t half = chunk.size() / 2;
    split_.resize(chunk.size());
    steps_.resize(chunk.size());
    const char* __restrict from = chunk.data();
    char* __restrict split = split_.data();
    char* __restrict steps = steps_.data();
    for (size_t i = 0; i < half; ++i) {
      split[i] = from[2 * i];
      split[half + i] = from[2 * i + 1];
    }
    steps[0] = split[0];
    for (size_t i = 1; i < 2 * half; ++i) steps[i] = static_cast<char>(split[i] - split[i - 1] + 128);
    const size_t length = libdeflate_zlib_compress(compressor_.get(), steps, 2 * half, split, 2 * half - 1);
    if (length > 0) chunk.assign(split, length);
  }

 private:
  std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor_;
  std::string split_;
  std::string steps_;
};

bool hasLongNames(const Imf::Header& header) {
  constexpr size_t kLongestShort = 31;
  for (auto entry = header.begin(); entry != header.end(); ++entry) {
    if (std::max(std::strlen(entry.name()), std::strlen(entry.attribute().typeName())) > kLongestShort)
      return true;
  }
  return false;
}

}  // namespace

bool isZipOrNone(Imf::Compression compression) {
  return compression == Imf::NO_COMPRESSION || compression == Imf::ZIPS_COMPRESSION ||
         compression == Imf::ZIP_COMPRESSION;
}

void writeZipExr(const Imf::Header& header, const cv::Mat& pixels, const std::vector<std::string>& channels,
                 Imf::OStream& stream) {
  header.sanityCheck();
  const int chunkRows = header.compression() == Imf::ZIP_COMPRESSION ? 16 : 1;
  const size_t rowBytes = pixels.cols * pixels.elemSize();
  const size_t chunkBytes = rowBytes * std::min(chunkRows, pixels.rows);
  if (chunkBytes > INT_MAX) fail("the rows are too long for EXR");
  std::vector<int> order(channels.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int channel) { return channels[channel]; });

  put<int>(stream, Imf::MAGIC);
  put<int>(stream, Imf::EXR_VERSION | (hasLongNames(header) ? Imf::LONG_NAMES_FLAG : 0));
  header.writeTo(stream);
  const int count = (pixels.rows + chunkRows - 1) / chunkRows;
  const std::uint64_t table = stream.tellp();
  std::vector<std::uint64_t> offsets;
  stream.seekp(table + count * sizeof(std::uint64_t));

  std::vector<std::string> batch(std::clamp<size_t>(kBatchBytes / chunkBytes, 1, count));
  for (int first = 0; first < count; first += static_cast<int>(batch.size())) {
    const int size = std::min(count - first, static_cast<int>(batch.size()));
    const auto pack = [&](const cv::Range& range) {
      ChunkPacker packer;
      for (int i = range.start; i < range.end; ++i) {
        const int top = (first + i) * chunkRows;
        const cv::Mat rows = pixels.rowRange(top, std::min(pixels.rows, top + chunkRows));
        batch[i].resize(rows.rows * rowBytes);
        (pixels.elemSize1() == 2 ? gather<std::uint16_t> : gather<std::uint32_t>)(rows, order,
                                                                                  batch[i].data());
        if (header.compression() != Imf::NO_COMPRESSION) packer.compress(batch[i]);
      }
    };
    cv::parallel_for_({0, size}, pack,
                      std::max(1.0, 1.0 * size * static_cast<double>(chunkBytes) / kTaskBytes));
    for (int i = 0; i < size; ++i) {
      offsets.push_back(stream.tellp());
      put<int>(stream, header.dataWindow().min.y + (first + i) * chunkRows);
      put(stream, static_cast<int>(batch[i].size()));
      stream.write(batch[i].data(), static_cast<int>(batch[i].size()));
    }
  }
  stream.seekp(table);
  for (const std::uint64_t offset : offsets) put(stream, offset);
}

}  // namespace unfold::converter
