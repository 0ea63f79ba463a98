#include <algorithm>
#include <cmath>

#include "format.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

/// Red, green and blue mantissas, and their shared exponent.
using Rgbe = cv::Vec4b;
/// A sample is its mantissa times 2^(exponent - kBias).
constexpr int kBias = 128 + 8;

uchar takeByte(Scanner& scanner) {
  if (scanner.rest.empty()) failCutShort();
  return scanner.take(1)[0];
}

[[noreturn]] void failOverrun() {
  fail("not a valid Radiance file: a run goes past the end of its row");
}

/// A row in which each of the four bytes has its own runs.
void takeRuns(Scanner& scanner, Rgbe* row, int length) {
  for (int c = 0; c < 4; ++c) {
    for (int x = 0; x < length;) {
      const int code = takeByte(scanner);
      const int count = code > 128 ? code - 128 : code;
      if (count == 0 || count > length - x) failOverrun();
      const uchar repeated = code > 128 ? takeByte(scanner) : 0;
      for (const int end = x + count; x < end; ++x) row[x][c] = code > 128 ? repeated : takeByte(scanner);
    }
  }
}

void takeRow(Scanner& scanner, int length, std::vector<Rgbe>& pixels) {
  const size_t end = pixels.size() + length;
  const std::string marker{2, 2, static_cast<char>(length >> 8), static_cast<char>(length)};
  if (length >= 8 && length <= 0x7FFF && scanner.rest.starts_with(marker)) {
    scanner.take(4);
    pixels.resize(end);
    takeRuns(scanner, &pixels[end - length], length);
    return;
  }
  // In the older encoding, mantissas of 1 repeat the pixel before, and each in a row gives a higher byte of
  // the count.
  for (int shift = 0; pixels.size() < end;) {
    Rgbe pixel;
    for (uchar& byte : pixel.val) byte = takeByte(scanner);
    if (pixel[0] != 1 || pixel[1] != 1 || pixel[2] != 1) {
      pixels.push_back(pixel);
      shift = 0;
      continue;
    }
    const size_t count = static_cast<size_t>(pixel[3]) << shift;
    if (pixels.empty() || shift > 24 || count > end - pixels.size()) failOverrun();
    pixels.resize(pixels.size() + count, Rgbe(pixels.back()));
    shift += 8;
  }
}

/// Returns the factor that the samples have been multiplied by.
double takeHeader(Scanner& scanner) {
  double exposure = 1;
  while (true) {
    const std::string_view line = scanner.take(scanner.rest.find('\n'));
    takeByte(scanner);
    if (line.empty() || line == "\r") break;
    Scanner value{line.substr(line.find('=') + 1)};
    if (line.starts_with("EXPOSURE=")) exposure *= value.number<double>("the exposure");
    if (line.starts_with("FORMAT=") && value.word() != "32-bit_rle_rgbe") {
      fail("only RGB Radiance files are supported, not ", line.substr(0, 32));
    }
  }
  if (!(exposure > 0 && std::isfinite(exposure))) fail("the exposure is ", exposure, ", but must be above 0");
  return exposure;
}

Stored decode(std::string_view bytes) {
  Scanner scanner{bytes};
  const double exposure = takeHeader(scanner);
  const Tags tags = tagsInText(bytes.substr(0, bytes.size() - scanner.rest.size()));
  const std::string_view outer = scanner.word();
  const auto rows = scanner.number<long long>("the size");
  const std::string_view inner = scanner.word();
  const auto length = scanner.number<long long>("the size");
  scanner.take(scanner.rest.find('\n'));
  takeByte(scanner);
  const bool byColumns = outer.ends_with('X');
  const std::string_view across = byColumns ? outer : inner;
  const std::string_view down = byColumns ? inner : outer;
  if ((across != "+X" && across != "-X") || (down != "+Y" && down != "-Y")) {
    fail("not a valid Radiance file: the size must be like '-Y 480 +X 640'");
  }
  checkSize(length, rows, 3);

  // This grows with the rows that are really there, so a false size costs nothing.
  std::vector<Rgbe> pixels;
  for (long long y = 0; y < rows; ++y) takeRow(scanner, static_cast<int>(length), pixels);
  cv::Mat3f bgr(static_cast<int>(rows), static_cast<int>(length));
  std::transform(pixels.begin(), pixels.end(), bgr[0], [&](const Rgbe& pixel) {
    const double unit = pixel[3] == 0 ? 0 : std::ldexp(1 / exposure, pixel[3] - kBias);
    return cv::Vec3f(cv::Vec3d(pixel[2], pixel[1], pixel[0]) * unit);
  });
  if (byColumns) bgr = bgr.t();
  if (across == "-X") cv::flip(bgr, bgr, 1);
  if (down == "+Y") cv::flip(bgr, bgr, 0);

  Stored stored{{bgr}, tags};
  stored.image.loss = "Radiance's shared exponent";
  stored.image.source.sampleType = "rgbe";
  return stored;
}

Pages open(const Content& content, const ReadOptions&) {
  return {1, [bytes = content.whole()](int) { return decode(bytes); }};
}

Rgbe toRgbe(float red, float green, float blue) {
  const double largest = std::max({red, green, blue});
  if (std::min({red, green, blue}) < 0 || largest > 1e38)
    fail("Radiance files hold only values from 0 to 1e38");
  if (largest < 1e-38) return {};
  int exponent = 0;
  // A mantissa that would round up to 256 takes the next exponent.
  if (std::frexp(largest, &exponent) * 256 >= 255.5) ++exponent;
  const double factor = std::ldexp(256, -exponent);
  return cv::Vec4d(red * factor, green * factor, blue * factor, exponent + 128);
}

/// Rows are written flat, which every reader takes: runs save little on photographs.
void encode(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  destination.file.write(concat("#?RADIANCE\n", tagLines(stored.tags, "# "), "FORMAT=32-bit_rle_rgbe\n\n-Y ",
                                pixels.rows, " +X ", pixels.cols, "\n"));
  const int channels = pixels.channels();
  std::vector<Rgbe> row(pixels.cols);
  for (int y = 0; y < pixels.rows; ++y) {
    const auto* sample = pixels.ptr<float>(y);
    for (Rgbe& pixel : row) {
      pixel = toRgbe(sample[channels - 1], sample[channels / 2], sample[0]);
      sample += channels;
    }
    destination.file.write({reinterpret_cast<const char*>(row.data()), row.size() * sizeof(Rgbe)});
  }
}

}  // namespace

Format radianceFormat() {
  return {.name = "hdr",
          .suffixes = {"hdr"},
          .signatures = {"#?RADIANCE", "#?RGBE"},
          .depths = {CV_32F},
          .compressions = {},
          .holdsAlpha = false,
          .holdsPages = false,
          .open = open,
          .encode = encode};
}

}  // namespace unfold::converter
