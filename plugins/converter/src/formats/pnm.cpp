// PGM and PPM, and PFM, which is their float form.
#include "format.hpp"
#include "packing.hpp"
#include "samples.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

struct Page {
  std::string_view header;
  std::string_view data;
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

/// Takes one image from the front of a file, which may have several in a row.
Page takePage(Scanner& scanner) {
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
  page.header = start.substr(0, start.size() - scanner.rest.size());

  if (page.plain) {
    page.data = scanner.rest;
    for (size_t i = 0; i < page.samples(); ++i) scanner.word();
    return page;
  }
  // One byte ends the header, but one written in text mode on Windows ends each of its lines with two.
  const bool twoBytes =
      scanner.rest.starts_with("\r\n") && page.header.find("\r\n") != std::string_view::npos;
  scanner.take(twoBytes ? 2 : 1);
  page.data = scanner.take(page.samples() * page.type.bytes);
  if (page.data.size() < page.samples() * page.type.bytes) failCutShort();
  return page;
}

Stored decode(const Page& page) {
  std::string binary;
  Scanner scanner{page.data};
  for (size_t i = 0; page.plain && i < page.samples(); ++i) {
    const auto code = scanner.number<unsigned>("a sample");
    if (code > static_cast<unsigned>(page.largest))
      fail("the sample ", code, " is past the header's largest, ", page.largest);
    if (page.type.bytes == 2) binary += static_cast<char>(code >> 8);
    binary += static_cast<char>(code);
  }
  Stored stored{unpackRows(page.plain ? binary : page.data, page.size, page.channels, page.type),
                tagsInText(page.header)};
  Image& image = stored.image;
  if (page.type.kind == 'f') {
    cv::flip(image.pixels, image.pixels, 0);
  } else if (page.largest != 255 && page.largest != 65535) {
    const double largest = survey(image.pixels).maximum;
    if (largest > page.largest) {
      fail("the sample ", largest, " is past the header's largest, ", page.largest,
           "; PGM and PPM are big-endian");
    }
    image.bits = static_cast<int>(std::bit_width(static_cast<unsigned>(page.largest)));
  }
  return stored;
}

Pages open(std::string_view bytes, const ReadOptions&) {
  std::vector<Page> pages;
  for (Scanner scanner{bytes}; !scanner.rest.empty(); scanner.skipSpace()) {
    pages.push_back(takePage(scanner));
    checkSize(1, 1, 1, static_cast<long long>(pages.size()));
  }
  return {static_cast<int>(pages.size()), [pages](int page) { return decode(pages[page]); }};
}

void encodePnm(const Stored& stored, Destination& destination) {
  const cv::Mat& pixels = stored.image.pixels;
  destination.file.write(concat(pixels.channels() == 1 ? "P5\n" : "P6\n", tagLines(stored.tags, "# "),
                                pixels.cols, " ", pixels.rows, "\n", rangeOf(pixels.depth()).second, "\n"));
  writeRows(pixels, std::endian::big, destination.file);
}

void encodePfm(const Stored& stored, Destination& destination) {
  cv::Mat bottomUp;
  cv::flip(stored.image.pixels, bottomUp, 0);
  destination.file.write(
      concat(bottomUp.channels() == 1 ? "Pf\n" : "PF\n", bottomUp.cols, " ", bottomUp.rows, "\n-1.0\n"));
  writeRows(bottomUp, std::endian::little, destination.file);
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
