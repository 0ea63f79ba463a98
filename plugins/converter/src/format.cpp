#include "format.hpp"

#include <algorithm>
#include <cctype>

#include "packing.hpp"
#include "unfold/recover.hpp"

namespace unfold::converter {
namespace {

using namespace std::string_view_literals;

const std::vector<Format>& formats() {
  static const std::vector<Format> all{pngFormat(), exrFormat(), tiffFormat(),    npyFormat(),
                                       pnmFormat(), pfmFormat(), radianceFormat()};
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

}  // namespace

const Format* formatOfContent(std::string_view bytes, const ReadOptions& options) {
  if (bytes.empty()) fail("the file is empty");
  // Raw samples start with any given two bytes too often.
  const size_t shortest = options.raw.size.empty() ? 0 : 4;
  for (const Format& format : formats()) {
    for (const std::string_view signature : format.signatures) {
      if (signature.size() >= shortest && bytes.starts_with(signature)) return &format;
    }
  }
  if (!options.raw.size.empty()) return nullptr;
  if (bytes.starts_with("\xFF\xD8\xFF")) {
    fail(
        "JPEG is refused: its lossy compression smears every fold edge, and the sensor's codes are gone; "
        "save the frame as PNG, TIFF or EXR");
  }
  if (bytes.starts_with("PK\3\4"sv)) fail("a ZIP or .npz archive, not an image; take the image out of it");
  fail("not a PNG, EXR, TIFF, NPY, PGM, PPM, PFM or Radiance file; a frame without a header needs --raw");
}

const Format& formatToWrite(const std::filesystem::path& path, const WriteOptions& options) {
  std::string suffix = options.format.empty() ? path.extension().string() : options.format;
  if (suffix.empty() && path == "-") suffix = "png";
  if (suffix.starts_with('.')) suffix.erase(0, 1);
  for (char& letter : suffix) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const auto format = std::find_if(formats().begin(), formats().end(),
                                   [&](const Format& known) { return contains(known.suffixes, suffix); });
  if (format == formats().end()) {
    fail(suffix.empty() ? "no suffix or --format tells the format"
                        : concat("cannot write '.", suffix, "' files"),
         "; use ", listOf(formats(), [](const Format& known) { return concat(".", known.suffixes[0]); }));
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
  if (channels < 1 || channels > 4) fail("the image has ", channels, " channels, but the limit is 1 to 4");
  if (pages > kMaxPages) fail("more than the limit of ", kMaxPages, " pages");
}

void failCutShort() {
  fail("the file is cut short");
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
