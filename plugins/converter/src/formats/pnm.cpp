// PGM and PPM, and PFM, which is their float form.
#include "format.hpp"
#include "packing.hpp"
#include "samples.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

struct Page {
  Tags tags;
  /// Where its samples lie in the file.
  std::uint64_t start = 0;
  std::uint64_t length = 0;
  cv::Size size;
  int channels = 1;
  SampleType type{'u', 1, std::endian::big};
  /// The samples are decimal numbers.
  bool plain = false;
  int largest = 0;

  size_t samples() const { return static_cast<size_t>(size.area()) * channels; }
};

void readSampleType(Scanner& scanner, bool isFloat, Page& page) {
  if (isFloat) {
    const auto scale = scanner.number<double>("the scale");
    if (!(std::abs(scale) > 0)) fail("the scale is ", scale, ", but its sign must give the byte order");
    page.type = {'f', 4, scale < 0 ? std::endian::little : std::endian::big};
    return;
  }
  page.largest = scanner.number<int>("the largest value");
  if (page.largest < 1 || page.largest > 65535)
    fail("the largest value is ", page.largest, ", but must be 1 to 65535");
  page.type.bytes = page.largest > 255 ? 2 : 1;
}

/// Takes one image's header from the front of `scanner`.
Page takeHeader(Scanner& scanner) {
  const std::string_view start = scanner.rest;
  const std::string_view magic = scanner.word();
  if (magic == "P1" || magic == "P4" || magic == "P7")
    fail("PBM and PAM are not supported, only PGM, PPM and PFM");
  if (magic.size() != 2 || magic[0] != 'P' ||
      std::string_view("2356fF").find(magic[1]) == std::string_view::npos) {
    fail("the samples do not match the size in the header");
  }
  Page page;
  page.channels = magic == "P3" || magic == "P6" || magic == "PF" ? 3 : 1;
  page.plain = magic == "P2" || magic == "P3";
  const auto width = scanner.number<long long>("the width");
  const auto height = scanner.number<long long>("the height");
  checkSize(width, height, page.channels);
  page.size = cv::Size(static_cast<int>(width), static_cast<int>(height));
  readSampleType(scanner, magic == "Pf" || magic == "PF", page);
  if (scanner.rest.starts_with('#')) scanner.take(scanner.rest.find_first_of("\r\n"));
  const std::string_view header = start.substr(0, start.size() - scanner.rest.size());
  page.tags = tagsInText(header);
  // One byte ends the header, but one written in text mode on Windows ends each of its lines with two.
  const bool twoBytes = scanner.rest.starts_with("\r\n") && header.find("\r\n") != std::string_view::npos;
  scanner.take(twoBytes ? 2 : 1);
  return page;
}

/// A file may have several images in a row.
std::vector<Page> pagesOf(Content& content) {
  constexpr size_t kLongestHeader = 1 << 20;
  std::vector<Page> pages;
  for (std::uint64_t at = 0; at < content.size();) {
    Bytes text = content.upTo(at, kLongestHeader);
    Scanner scanner{text};
    scanner.skipSpace();
    if (scanner.rest.empty() && at + text.size() == content.size()) break;
    Page& page = pages.emplace_back(takeHeader(scanner));
    checkSize(1, 1, 1, std::ssize(pages));
    page.start = at + text.size() - scanner.rest.size();
    page.length = page.samples() * page.type.bytes;
    if (page.plain) {
      // Only the samples themselves tell where it ends.
      content = Content(content.whole());
      text = content.upTo(page.start, content.size());
      scanner.rest = text;
      for (size_t i = 0; i < page.samples(); ++i) scanner.word();
      page.length = text.size() - scanner.rest.size();
    }
    at = page.start + page.length;
    if (at > content.size()) failCutShort();
  }
  return pages;
}

/// The header's largest value tells the bits, or else the rate itself.
void readLargest(const Page& page, const ReadOptions& options, Image& image) {
  const double largest = survey(image.pixels).maximum;
  const auto claimed = static_cast<unsigned>(page.largest);
  if (largest > claimed)
    fail("the sample ", largest, " is past the header's largest, ", claimed, "; PGM and PPM are big-endian");
  image.bits = static_cast<int>(std::bit_width(claimed));
  if (std::has_single_bit(claimed + 1) || options.bits > 0) return;
  // Many programs write 1024 for 10-bit codes.
  image.lambda = {std::has_single_bit(claimed) && largest < claimed ? claimed : claimed + 1.0};
}

Stored decode(const Page& page, std::string_view data, const ReadOptions& options) {
  std::string binary;
  Scanner scanner{data};
  for (size_t i = 0; page.plain && i < page.samples(); ++i) {
    const auto code = scanner.number<unsigned>("a sample");
    if (code > static_cast<unsigned>(page.largest))
      fail("the sample ", code, " is past the header's largest, ", page.largest);
    if (page.type.bytes == 2) binary += static_cast<char>(code >> 8);
    binary += static_cast<char>(code);
  }
  Stored stored{unpackRows(page.plain ? binary : data, page.size, page.channels, page.type), page.tags};
  Image& image = stored.image;
  if (page.type.kind == 'f') {
    cv::flip(image.pixels, image.pixels, 0);
  } else if (page.largest != 255 && page.largest != 65535) {
    readLargest(page, options, image);
  }
  return stored;
}

Pages open(const Content& file, const ReadOptions& options) {
  Content content = file;
  const std::vector<Page> pages = pagesOf(content);
  return {static_cast<int>(pages.size()), [=](int index) {
            const Page& page = pages[index];
            return decode(page, content.read(page.start, page.length), options);
          }};
}

void encodePnm(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  destination.file.write(concat(pixels.channels() == 1 ? "P5\n" : "P6\n", tagLines(stored.tags, "# "),
                                pixels.cols, " ", pixels.rows, "\n", rangeOf(pixels.depth()).second, "\n"));
  writeRows(pixels, inOrder(stored.type, std::endian::big), destination.file);
}

void encodePfm(const Stored& stored, Destination& destination) {
  cv::Mat bottomUp;
  cv::flip(stored.image.pixels, bottomUp, 0);
  destination.file.write(
      concat(bottomUp.channels() == 1 ? "Pf\n" : "PF\n", bottomUp.cols, " ", bottomUp.rows, "\n-1.0\n"));
  writeRows(bottomUp, inOrder(stored.type, std::endian::little), destination.file);
}

}  // namespace

Format pnmFormat() {
  return {.name = "pnm",
          .suffixes = {"pgm", "ppm", "pnm"},
          .signatures = {"P1", "P2", "P3", "P4", "P5", "P6", "P7"},
          .depths = {CV_16U, CV_8U},
          .compressions = {},
          .holdsAlpha = false,
          .holdsPages = false,
          .open = open,
          .encode = encodePnm};
}

Format pfmFormat() {
  Format format = pnmFormat();
  format.name = "pfm";
  format.suffixes = {"pfm"};
  format.signatures = {"Pf", "PF"};
  format.depths = {CV_32F};
  format.encode = encodePfm;
  return format;
}

}  // namespace unfold::converter
