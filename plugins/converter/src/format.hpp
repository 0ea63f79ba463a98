#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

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
};

/// The images of a file whose header has been checked.
struct Pages {
  int count = 1;
  std::function<Stored(int page)> read;
};

/// The file that a format's encode() adds one page to.
struct Destination {
  OutputFile& file;
  std::string compression;
  int pages = 1;
  int page = 0;
  /// The format's own, from one page to the next.
  std::shared_ptr<void> state = {};
};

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
  Pages (*open)(std::string_view bytes, const ReadOptions& options);
  void (*encode)(const Stored& stored, Destination& destination);
};

Format exrFormat();
Format npyFormat();
Format pfmFormat();
Format pngFormat();
Format pnmFormat();
Format radianceFormat();
Format tiffFormat();
Pages openRaw(std::string_view bytes, const ReadOptions& options);

/// Null if `bytes` should be read as raw frames. Throws if they are no image that we read.
const Format* formatOfContent(std::string_view bytes, const ReadOptions& options);
/// Throws unless the format can be written with these options.
const Format& formatToWrite(const std::filesystem::path& path, const WriteOptions& options);

/// Refuses an image past the limits. Every format calls it before it allocates.
void checkSize(long long width, long long height, long long channels, long long pages = 1);
[[noreturn]] void failCutShort();

/// Tags as lines of "unfold:key=value", each after `lead`, for headers that are plain text.
std::string tagLines(const Tags& tags, std::string_view lead = "");
/// Finds such lines among others.
Tags tagsInText(std::string_view text);

}  // namespace unfold::converter
