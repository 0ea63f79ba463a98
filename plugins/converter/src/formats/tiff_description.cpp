#include "formats/tiff_description.hpp"

#include <algorithm>
#include <cctype>

#include "scanner.hpp"

namespace unfold::converter {
namespace {

using Kind = TiffDescription::Kind;

/// The value of one of ImageJ's lines of key=value.
std::optional<double> imageJNumber(std::string_view text, std::string_view key) {
  const size_t at = text.find(concat("\n", key, "="));
  if (at == std::string_view::npos) return std::nullopt;
  text.remove_prefix(at + key.size() + 2);
  return parsed<double>(trimmed(text.substr(0, text.find('\n'))));
}

void parseImageJ(TiffDescription& description) {
  const std::string& text = description.text;
  const auto count = [&](const char* key) {
    const double value = imageJNumber(text, key).value_or(1);
    return value >= 1 ? static_cast<long long>(std::min(value, kMaxPages + 1.0)) : 1;
  };
  description.kind = Kind::ImageJ;
  description.pages = count("images");
  description.axes = {{'T', count("frames")}, {'Z', count("slices")}, {'C', count("channels")}};
  if (pagesAlong(description.axes) != description.pages) description.axes = {{'Z', description.pages}};
  description.isOffset =
      imageJNumber(text, "cf") == 0 && imageJNumber(text, "c0") == -32768 && imageJNumber(text, "c1") == 1;
}

std::string imageJFor(const TiffDescription& old, const Stored& stored, int pages) {
  const auto isAmong = [](std::string_view key, std::initializer_list<std::string_view> keys) {
    return std::ranges::find(keys, key) != keys.end();
  };
  std::string text;
  for (Scanner lines{old.text}; !lines.rest.empty(); lines.take(1)) {
    const std::string_view line = lines.take(lines.rest.find('\n'));
    const std::string_view key = line.substr(0, line.find('='));
    const bool isOfAxes = isAmong(key, {"images", "frames", "slices", "channels", "hyperstack", "mode"});
    const bool isOfValues = isAmong(key, {"min", "max", "cf", "c0", "c1", "c2", "c3", "c4", "vunit"});
    if (line.empty() || key.starts_with(kTagPrefix) || (isOfAxes && pages != old.pages) ||
        (isOfValues && (!stored.asRead || old.isOffset))) {
      continue;
    }
    text.append(line) += '\n';
  }
  return pages != old.pages && pages > 1 ? concat(text, "images=", pages, "\n") : text;
}

/// What follows a key of tifffile's JSON, from `open` up to `close`.
std::string_view shapedValue(std::string_view text, std::string_view key, char open, char close) {
  const size_t start = text.find(open, text.find(':', text.find(concat('"', key, '"'))));
  return start == std::string_view::npos ? ""
                                         : text.substr(start + 1, text.find(close, start + 1) - start - 1);
}

void parseShaped(TiffDescription& description, cv::Size size) {
  constexpr size_t kMostAxes = 32;
  std::string numbers(shapedValue(description.text, "shape", '[', ']'));
  std::ranges::replace(numbers, ',', ' ');
  const std::string_view names = shapedValue(description.text, "axes", '"', '"');
  std::vector<StackAxis> axes;
  for (Scanner scanner{trimmed(numbers)}; !scanner.rest.empty(); scanner.skipSpace()) {
    const auto length = parsed<int>(scanner.take(scanner.rest.find(' '))).value_or(0);
    if (length < 1 || axes.size() == kMostAxes) return;
    axes.push_back({axes.size() < names.size()
                        ? static_cast<char>(std::toupper(static_cast<uchar>(names[axes.size()])))
                        : 'Q',
                    length});
  }
  // The last axes make one page.
  const long long pageSamples = 1LL * size.area() * description.channels;
  long long samples = 1;
  for (; samples < pageSamples && !axes.empty(); axes.pop_back()) samples *= axes.back().length;
  if (samples != pageSamples) return;
  description.kind = Kind::Shaped;
  description.axes = axes;
  description.pages = pagesAlong(axes);
  description.isTruncated = description.text.find("\"truncated\": true") != std::string::npos;
}

std::string shapedFor(const TiffDescription& old, const Stored& stored, int pages) {
  const bool isPlain = old.axes.empty() || (old.axes.size() == 1 && old.axes[0].name == 'Q');
  if (isPlain || pages != old.pages) return "";
  const cv::Mat& pixels = stored.image.pixels;
  std::string shape;
  std::string names;
  for (const StackAxis& axis : old.axes) {
    shape += concat(axis.length, ", ");
    names += axis.name >= 'A' && axis.name <= 'Z' ? axis.name : 'Q';
  }
  const bool hasSamples = pixels.channels() > 1;
  return concat("{\"shape\": [", shape, pixels.rows, ", ", pixels.cols,
                hasSamples ? concat(", ", pixels.channels()) : "", "], \"axes\": \"", names,
                hasSamples ? "YXS" : "YX", "\"}");
}

}  // namespace

long long pagesAlong(const std::vector<StackAxis>& axes) {
  long long pages = 1;
  for (const StackAxis& axis : axes) {
    if (axis.length < 1 || axis.length > kMaxPages / pages) return kMaxPages + 1;
    pages *= axis.length;
  }
  return pages;
}

int TiffDescription::filmOf(int page) const {
  if (page < std::ssize(films)) return films[page];
  if (std::ranges::count(axes, 'Q', &StackAxis::name) == std::ssize(axes) || pagesAlong(axes) > kMaxPages)
    return 0;
  // A film runs along time, or else along depth, or else along an axis without a name.
  for (const char name : {'T', 'Z', 'I', 'Q'}) {
    long long step = 1;
    for (auto axis = axes.rbegin(); axis != axes.rend(); step *= axis++->length) {
      if (axis->name == name && axis->length > 1)
        return static_cast<int>(page / (step * axis->length) * step + page % step);
    }
  }
  return page;
}

std::string TiffDescription::axesText() const {
  std::string list;
  for (const StackAxis& axis : axes) {
    if (axis.length > 1 && axis.name != 'Q')
      list += concat(list.empty() ? "" : " ", axis.name, "=", axis.length);
  }
  return list;
}

TiffDescription parseDescription(const std::string& text, cv::Size size, int channels) {
  TiffDescription description{.text = text, .channels = channels};
  const std::string_view start = trimmed(text);
  if (start.starts_with("ImageJ=") || start.starts_with("SCIFIO=")) parseImageJ(description);
  if (start.starts_with('{')) parseShaped(description, size);
  if (start.starts_with('<') && start.ends_with("OME>")) parseOme(description);
  return description;
}

std::string descriptionFor(const TiffDescription& old, const Stored& stored, int pages) {
  if (old.kind == Kind::ImageJ) return imageJFor(old, stored, pages);
  if (old.kind == Kind::Shaped) return shapedFor(old, stored, pages);
  return old.kind == Kind::Ome ? omeFor(old, stored, pages) : "";
}

}  // namespace unfold::converter
