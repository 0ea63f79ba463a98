#include <cstring>
#include <tuple>

#include "format.hpp"
#include "packing.hpp"
#include "planes.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

constexpr std::string_view kSignature = "\x93NUMPY";

/// An array as pages of images.
struct Array {
  Content data;
  SampleType type{};
  bool fortranOrder = false;
  bool channelsFirst = false;
  long long pages = 1;
  long long rows = 1;
  long long columns = 1;
  long long channels = 1;
  /// It has three planes first, which may have been meant as colours.
  bool planar = false;
};

/// What follows `key` and its colon in the header, which is a Python dictionary.
std::string_view valueOf(std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  if (colon == std::string_view::npos) fail("not a valid NPY file: the header has no ", key);
  Scanner value{header.substr(colon + 1)};
  value.skipSpace();
  return value.rest;
}

SampleType typeOf(std::string_view value) {
  const bool quoted = value.starts_with('\'') || value.starts_with('"');
  const std::string_view code = quoted ? value.substr(1, value.find(value[0], 1) - 1) : "";
  if (code.size() != 3 || std::string_view("<>|=").find(code[0]) == std::string_view::npos ||
      std::string_view("buif").find(code[1]) == std::string_view::npos ||
      std::string_view("1248").find(code[2]) == std::string_view::npos) {
    fail("the dtype is ", quoted ? code.substr(0, 16) : "a record", ", but must be integer, float or bool");
  }
  return {code[1] == 'b' ? 'u' : code[1], code[2] - '0',
          code[0] == '>'   ? std::endian::big
          : code[0] == '<' ? std::endian::little
                           : std::endian::native};
}

std::vector<long long> shapeOf(std::string_view value) {
  const size_t end = value.find(')');
  if (!value.starts_with('(') || end == std::string_view::npos)
    fail("not a valid NPY file: the shape is no tuple");
  std::string words(value.substr(1, end - 1));
  // Python 2 wrote 480L.
  std::replace_if(
      words.begin(), words.end(), [](char letter) { return letter == ',' || letter == 'L'; }, ' ');
  std::vector<long long> shape;
  Scanner scanner{words};
  for (scanner.skipSpace(); !scanner.rest.empty() && shape.size() <= 4; scanner.skipSpace()) {
    shape.push_back(scanner.number<long long>("a dimension"));
  }
  if (shape.empty() || shape.size() > 4) fail("the array must have 1 to 4 dimensions");
  return shape;
}

Array arrayOf(const Content& content, bool channelsFirst) {
  constexpr size_t kLongestHeader = 1 << 20;
  const Bytes lead = content.read(0, 12);
  if (!lead.starts_with(kSignature)) fail("not a valid NPY file");
  const int version = static_cast<uchar>(lead[6]);
  if (version < 1 || version > 3) fail("NPY version ", version, " is not supported");
  const size_t start = version == 1 ? 10 : 12;
  const size_t length = littleEndian(lead, 8, start - 8);
  if (length > kLongestHeader) fail("the header is longer than the limit of ", kLongestHeader, " bytes");
  const Bytes header = content.read(start, length);

  Array array{content.part(start + length, content.size() - start - length), typeOf(valueOf(header, "descr")),
              valueOf(header, "fortran_order").starts_with("True")};
  std::vector<long long> shape = shapeOf(valueOf(header, "shape"));
  array.channelsFirst = channelsFirst && shape.size() >= 3;
  if (array.channelsFirst) {
    std::rotate(shape.end() - 3, shape.end() - 2, shape.end());
  } else if (shape.size() == 4 && shape[3] > 4) {
    fail("the last of four dimensions is ", shape[3],
         ", but must be the 1 to 4 channels; give `channelsFirst`, or transpose the array");
  } else if (shape.size() < 3 || shape.back() > 4) {
    array.planar = shape.size() == 3 && shape[0] == 3;
    shape.push_back(1);
  }
  shape.insert(shape.begin(), 4 - shape.size(), 1);
  array.pages = shape[0];
  array.rows = shape[1];
  array.columns = shape[2];
  array.channels = shape[3];
  checkSize(array.columns, array.rows, array.channels, array.pages);
  const size_t needed = array.pages * array.rows * array.columns * array.channels * array.type.bytes;
  if (array.data.size() < needed) failCutShort();
  if (array.data.size() > needed) fail("the file goes on after its array; save one array to a file");
  // Each page of it is strewn over the whole file.
  if (array.fortranOrder) array.data = Content(array.data.whole());
  return array;
}

/// The samples of a page in C order, with the channels last.
Bytes samplesOf(const Array& array, int page) {
  const auto [rows, columns, channels] = std::tuple(array.rows, array.columns, array.channels);
  const size_t bytes = array.type.bytes;
  const size_t pageBytes = rows * columns * channels * bytes;
  if (!array.fortranOrder && !array.channelsFirst) return array.data.read(page * pageBytes, pageBytes);
  const Bytes data = array.fortranOrder ? array.data.whole() : array.data.read(page * pageBytes, pageBytes);
  const auto indexOf = [&](long long y, long long x, long long c) {
    if (!array.fortranOrder) return (c * array.rows + y) * array.columns + x;
    return page + array.pages * (array.channelsFirst ? (x * array.rows + y) * array.channels + c
                                                     : (c * array.columns + x) * array.rows + y);
  };
  const auto gathered = std::make_shared<std::string>();
  gathered->reserve(pageBytes);
  for (long long y = 0; y < rows; ++y) {
    for (long long x = 0; x < columns; ++x) {
      for (long long c = 0; c < channels; ++c) *gathered += data.substr(indexOf(y, x, c) * bytes, bytes);
    }
  }
  return {*gathered, gathered};
}

Stored decode(const Array& array, int page) {
  const cv::Size size(static_cast<int>(array.columns), static_cast<int>(array.rows));
  Stored stored{unpackRows(samplesOf(array, page), size, static_cast<int>(array.channels), array.type), {}};
  stored.image.channelsFirst = array.channelsFirst;
  if (array.planar && page == 0) {
    warn(stored.image.source, "pages-assumed",
         "read as 3 grey pages; a colour image has its channels last, or needs `channelsFirst`");
  }
  return stored;
}

Pages open(const Content& content, const ReadOptions& options) {
  const Array array = arrayOf(content, options.channelsFirst);
  return {.count = static_cast<int>(array.pages),
          .read = [array](int page) { return decode(array, page); },
          .channels = static_cast<int>(array.channels),
          .alphaInDoubt = array.channels == 2 || array.channels == 4};
}

std::string headerOf(const Stored& stored, bool channelsFirst, int pages) {
  const cv::Mat& pixels = stored.image.pixels;
  std::string shape = concat(pixels.rows, ", ", pixels.cols);
  if (channelsFirst) shape = concat(pixels.channels(), ", ", shape);
  if (pages > 1) shape = concat(pages, ", ", shape);
  // Without its one channel, a stack of narrow pages would read back as a single colour image.
  if (!channelsFirst && (pixels.channels() > 1 || (pages > 1 && pixels.cols <= 4)))
    shape += concat(", ", pixels.channels());
  const SampleType type = stored.type;
  std::string text = concat("{'descr': '", type.bytes == 1 ? '|' : '<', type.kind, type.bytes,
                            "', 'fortran_order': False, 'shape': (", shape, "), }");
  // The data starts at a multiple of 64 bytes.
  constexpr int kLength = 128 - 10;
  text.resize(kLength - 1, ' ');
  return concat(kSignature, '\1', '\0', static_cast<char>(kLength), '\0', text, '\n');
}

void encode(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  // More than four channels would read back as columns if they came last.
  const bool channelsFirst = stored.image.channelsFirst || pixels.channels() > 4;
  const std::string header = headerOf(stored, channelsFirst, destination.pages);
  if (destination.page == 0) {
    destination.file.write(header);
    destination.state = std::make_shared<std::string>(header);
  } else if (header != *static_cast<std::string*>(destination.state.get())) {
    fail("page ", destination.page, " differs from the first in size or type, which NPY cannot hold");
  }
  const SampleType type = inOrder(stored.type, std::endian::little);
  if (!channelsFirst) return writeRows(pixels, type, destination.file);
  for (int c = 0; c < pixels.channels(); ++c) writeRows(planeOf(pixels, c), type, destination.file);
}

}  // namespace

Format npyFormat() {
  return {.name = "npy",
          .suffixes = {"npy"},
          .signatures = {kSignature},
          .depths = {CV_32F, CV_64F, CV_16F, CV_8U, CV_8S, CV_16U, CV_16S, CV_32S},
          .compressions = {},
          .holdsAlpha = true,
          .holdsPages = true,
          .otherTypes = {{'u', 4}, {'i', 8}, {'u', 8}},
          .open = open,
          .encode = encode};
}

}  // namespace unfold::converter
