#include "format.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "scanner.hpp"
#include "unfold/recover.hpp"

namespace unfold::converter {
namespace {

const std::vector<Format>& formats() {
  static const std::vector<Format> all{pngFormat(), exrFormat(), tiffFormat(),     npyFormat(),
                                       pnmFormat(), pfmFormat(), radianceFormat(), npzFormat()};
  return all;
}

template <class Item, class Value>
bool contains(const std::vector<Item>& items, const Value& value) {
  return std::find(items.begin(), items.end(), value) != items.end();
}

template <class Items, class Name>
std::string listOf(const Items& items, Name name) {
  std::string list;
  for (const auto& item : items) list += concat(list.empty() ? "" : ", ", name(item));
  return list;
}

bool isWhole(const Format& format, const Content& content) {
  try {
    format.open(content, {});
    return true;
  } catch (const cv::Exception&) {
    return false;
  }
}

}  // namespace

const Format* formatOfContent(const Content& content, const ReadOptions& options) {
  const Bytes bytes = content.upTo(0, 16);
  if (bytes.empty()) fail("the file is empty");
  for (const Format& format : formats()) {
    for (const std::string_view signature : format.signatures) {
      if (!bytes.starts_with(signature)) continue;
      // Raw samples start with any given two bytes too often.
      if (options.raw.size.empty() || signature.size() >= 4 || isWhole(format, content)) return &format;
    }
  }
  if (!options.raw.size.empty()) return nullptr;
  if (bytes.starts_with("\xFF\xD8\xFF")) {
    fail(
        "JPEG is refused: its lossy compression smears every fold edge, and the sensor's codes are gone; "
        "save the frame as PNG, TIFF or EXR");
  }
  fail(
      "not a PNG, EXR, TIFF, NPY, NPZ, PGM, PPM, PFM or Radiance file; a frame without a header needs `raw`");
}

const Format& formatToWrite(const std::filesystem::path& path, const WriteOptions& options) {
  std::string suffix = options.format.empty() ? path.extension().string() : options.format;
  if (suffix.empty() && isStream(path)) suffix = "png";
  if (suffix.starts_with('.')) suffix.erase(0, 1);
  for (char& letter : suffix) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const auto format = std::find_if(formats().begin(), formats().end(),
                                   [&](const Format& known) { return contains(known.suffixes, suffix); });
  if (format == formats().end()) {
    fail(suffix.empty() ? "no suffix or `format` tells the format"
                        : concat("cannot write '.", suffix, "' files"),
         "; use ", ".png, .exr, .tif, .npy, .pgm, .pfm, .hdr");
  }
  if (options.depth > CV_16F) fail("the depth is ", options.depth, ", but must be one of OpenCV's");
  if (options.depth >= 0 && !contains(format->depths, options.depth)) {
    fail(format->name, " does not hold ", nameOf(sampleTypeOf(options.depth)), " samples, only ",
         listOf(format->depths, [](int depth) { return nameOf(sampleTypeOf(depth)); }));
  }
  if (!options.compression.empty() && options.compression != "fast" && !format->compressions.empty() &&
      !contains(format->compressions, options.compression)) {
    fail(format->name, " has no compression '", options.compression, "', only ",
         listOf(format->compressions, [](std::string_view name) { return name; }));
  }
  if (!(options.scale >= 0 && std::isfinite(options.scale))) {
    fail("the scale is ", options.scale, ", but must be above 0");
  }
  return *format;
}

void checkSize(long long width, long long height, long long channels, long long pages) {
  if (width < 1 || height < 1 || pages < 1) fail("the image has no pixels");
  if (width > kMaxPixels / height) {
    fail("the size is ", width, "x", height, ", past the limit of ", kMaxPixels, " pixels");
  }
  if (channels < 1 || channels > kMostPlanes)
    fail("the image has ", channels, " channels, but the limit is 1 to ", kMostPlanes);
  if (width * height * channels > 4 * kMaxPixels)
    fail("the image has ", channels, " channels, past the limit of ", 4 * kMaxPixels, " samples in a page");
  if (pages > kMaxPages) fail("more than the limit of ", kMaxPages, " pages");
}

void failCutShort() {
  fail("the file is cut short");
}

size_t findPart(const std::vector<std::string>& names, const std::string& wanted) {
  size_t index = std::ranges::find(names, wanted) - names.begin();
  if (index == names.size()) index = parsed<size_t>(wanted).value_or(index);
  if (index < names.size()) return index;
  fail("there is no part '", wanted, "', only ", listOf(names, [](const std::string& name) { return name; }));
}

std::string exactText(double value) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, value).ptr};
}

std::string tagLines(const Tags& tags, std::string_view lead) {
  std::string lines;
  for (const auto& [key, value] : tags) lines += concat(lead, kTagPrefix, key, "=", value, "\n");
  return lines;
}

Tags tagsInText(std::string_view text) {
  Tags tags;
  for (size_t start = text.find(kTagPrefix); start != std::string_view::npos; start = text.find(kTagPrefix)) {
    text.remove_prefix(start + kTagPrefix.size());
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    const size_t equals = line.find('=');
    if (equals != std::string_view::npos) tags[std::string(line.substr(0, equals))] = line.substr(equals + 1);
    text.remove_prefix(line.size());
  }
  return tags;
}

}  // namespace unfold::converter
