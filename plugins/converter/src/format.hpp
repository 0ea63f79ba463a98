#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "content.hpp"
#include "packing.hpp"
#include "unfold/converter.hpp"
#include "unfold/files.hpp"
#include "unfold/message.hpp"

namespace unfold::converter {

/// What we record in a header, such as "lambda" and "256". In the file, each key follows kTagPrefix.
using Tags = std::map<std::string, std::string>;
inline constexpr std::string_view kTagPrefix = "unfold:";

/// An image with its samples as the file has them, but in BGR order.
struct Stored {
  Image image;
  Tags tags;
  /// Reading: per colour channel, how many bits at the top of a sample the header calls significant.
  std::vector<int> topBits = {};
  /// Reading: the significant bits that a pixel format implies, which stand in for ReadOptions::bits.
  int impliedBits = 0;
  /// Reading: the significant bits that a header states without saying where they lie. Codes may belie it.
  int statedBits = 0;
  /// Reading: not 0 at the samples that have no data. Empty if the file has no way to mark any.
  cv::Mat1b noData = {};
  /// Writing: the type that the samples get in the file.
  SampleType type = {};
  /// Writing: WriteOptions::keepSamples has been honoured.
  bool asRead = false;
};

/// The images of a file whose header has been checked.
struct Pages {
  int count = 1;
  /// An image with more than four channels has them in the file's order.
  std::function<Stored(int page)> read;
  /// Those of the first page.
  int channels = 1;
  /// Its last channel may be alpha, but the file does not say.
  bool alphaInDoubt = false;
  /// It says that all its channels are bands of data.
  bool holdsPlanes = false;
};

/// The file that a format's encode() adds one page to.
struct Destination {
  OutputFile& file;
  std::string compression;
  int pages = 1;
  int page = 0;
  /// The format's own, from one page to the next.
  std::shared_ptr<void> state = {};
  std::vector<std::string> warnings = {};
  std::vector<std::string> warningCodes = {};
};

/// `file` is a Source or a Destination. docs/warnings.md lists the codes.
template <class File, class... Parts>
void warn(File& file, const char* code, const Parts&... parts) {
  file.warnings.push_back(concat(parts...));
  file.warningCodes.emplace_back(code);
}

template <class File>
void clearWarnings(File& file) {
  file.warnings.clear();
  file.warningCodes.clear();
}

struct Format {
  std::string_view name;
  std::vector<std::string_view> suffixes;
  /// A file starts with one of these.
  std::vector<std::string_view> signatures;
  /// The depths that it is written in. The first is for images that have none of them.
  std::vector<int> depths;
  /// Empty if it is never compressed.
  std::vector<std::string_view> compressions;
  /// What "fast" stands for: the best of them that takes under 0.05 s for a colour megapixel.
  std::string_view fastCompression = {};
  bool holdsAlpha;
  bool holdsPages;
  /// The types that it has besides, for WriteOptions::keepSamples.
  std::vector<SampleType> otherTypes = {};
  Pages (*open)(const Content& content, const ReadOptions& options);
  void (*encode)(const Stored& stored, Destination& destination);
};

Format exrFormat();
Format npyFormat();
Format npzFormat();
Format pfmFormat();
Format pngFormat();
Format pnmFormat();
Format radianceFormat();
Format tiffFormat();
Pages openRaw(const Content& content, const ReadOptions& options);

/// Null if `content` should be read as raw frames. Throws if it is no image that we read.
const Format* formatOfContent(const Content& content, const ReadOptions& options);
/// Throws unless the format can be written with these options.
const Format& formatToWrite(const std::filesystem::path& path, const WriteOptions& options);

/// The most channels in a page of a TIFF or an NPY.
inline constexpr int kMostPlanes = CV_CN_MAX;

/// Refuses an image past the limits. Every format calls it before it allocates.
void checkSize(long long width, long long height, long long channels, long long pages = 1);
[[noreturn]] void failCutShort();

/// The index of the part that has this name, or this index. Throws, naming those that there are.
size_t findPart(const std::vector<std::string>& names, const std::string& wanted);

/// The shortest text that reads back as the same number.
std::string exactText(double value);

/// Tags as lines of "unfold:key=value", each after `lead`, for headers that are plain text.
std::string tagLines(const Tags& tags, std::string_view lead = "");
/// Finds such lines among others.
Tags tagsInText(std::string_view text);

}  // namespace unfold::converter
