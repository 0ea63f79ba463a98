#include "parsers.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "csv/csv.hpp"
#include "csv/graph_files.hpp"
#include "csv/trace_files.hpp"
#include "evidence/network/model.hpp"
#include "formats/tiff_description.hpp"
#include "support/arguments.hpp"
#include "support/frame_pattern.hpp"
#include "support/settings.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/files.hpp"
#include "unfold/recover.hpp"

namespace unfold::testing {
namespace {

void require(bool holds, const std::string& promise) {
  if (!holds) throw std::logic_error("broken promise: " + promise);
}

template <class Work>
bool takes(std::string_view input, Work work) {
  try {
    work();
    return true;
  } catch (const cv::Exception& error) {
    require(error.code == cv::Error::StsBadArg && error.file == "unfold", "the error is ours: " + error.msg);
    // A message may quote the input, into which a fuzzer soon learns to put this very word.
    require(
        error.err.find("Assertion") == std::string::npos || input.find("Assertion") != std::string_view::npos,
        "no assertion fails: " + error.err);
    return false;
  } catch (const cli::UsageError&) {
    return false;
  }
}

bool readsImage(std::string_view bytes, const ReadOptions& options) {
  return takes(bytes, [&] {
    ImageReader reader = ImageReader::fromMemory(bytes, options);
    require(reader.pages() >= 1 && reader.pages() <= kMaxPages, "the pages are within the limit");
    for (const int page : {0, reader.pages() - 1}) {
      const cv::Mat pixels = reader.read(page).pixels;
      require(!pixels.empty() && pixels.total() <= kMaxPixels && pixels.channels() <= 4,
              "the image is within the limits");
    }
  });
}

/// Keeps a fuzzer to its own format.
bool readsImageStarting(std::string_view signature, std::string_view bytes) {
  return bytes.starts_with(signature) && readsImage(bytes, {});
}

/// As it is, and with the options that choose other paths through an array.
bool readsArray(std::string_view signature, std::string_view bytes) {
  ReadOptions options;
  options.alpha = ReadOptions::Alpha::Auto;
  options.channelsFirst = true;
  if (bytes.starts_with(signature)) readsImage(bytes, options);
  return readsImageStarting(signature, bytes);
}

/// The description of an 8x8 page, as ImageJ, OME or tifffile write it.
bool tiffDescription(std::string_view bytes) {
  using namespace converter;
  const std::string text(bytes);
  withoutStatistics(text);
  const TiffDescription read = parseDescription(text, {8, 8}, 1);
  for (const int page : {0, 1, kMaxPages - 1}) require(read.filmOf(page) >= 0, "a page has a film");
  Stored stored{{cv::Mat1f(8, 8)}, {}};
  stored.type = sampleTypeOf(CV_32F);
  for (const int pages : {1, static_cast<int>(std::clamp<long long>(read.pages, 1, kMaxPages))}) {
    const std::string written = descriptionFor(read, stored, pages);
    require(written.empty() || parseDescription(written, {8, 8}, 1).pages == pages,
            "it tells the pages written");
  }
  return read.kind != TiffDescription::Kind::Other;
}

/// The first five bytes are the width, the height, the bits, the stride and the switches.
bool raw(std::string_view bytes) {
  if (bytes.size() < 5) return false;
  const auto byte = [&](int i) { return static_cast<int>(static_cast<unsigned char>(bytes[i])); };
  ReadOptions options;
  options.raw = {{1 + byte(0), 1 + byte(1)}, (byte(4) & 1) != 0, (byte(4) & 2) != 0, byte(3)};
  options.bits = byte(2);
  options.align = static_cast<ReadOptions::Align>((byte(4) >> 2) % 3);
  constexpr const char* kFormats[] = {
      "", "Mono10p", "Mono12p", "Mono14p", "Mono10Packed", "BayerRG12Packed", "bgr48be", "gray"};
  options.raw.format = kFormats[byte(4) >> 5];
  // Samples that look like another format's header would be read as that.
  return readsImage('\0' + std::string(bytes.substr(5)), options);
}

bool csv(std::string_view bytes) {
  static const cli::NamedGraph graph = cli::parseEdges("a,b\nb,c\nc,d\n");
  const bool asEdges = takes(bytes, [&] {
    const Graph read = cli::parseEdges(bytes).graph;
    for (const Edge& edge : read.edges) {
      require(std::min(edge.from, edge.to) >= 0 && std::max(edge.from, edge.to) < read.vertices,
              "an edge joins vertices of the graph");
    }
  });
  const bool asSamples = takes(bytes, [&] {
    const GraphSamples read = cli::parseSamples(bytes, graph);
    require(read.folded.cols == static_cast<int>(read.vertices.size()), "each vertex has a column");
  });
  const bool asTrace =
      takes(bytes, [&] { require(cli::parseTrace(bytes).samples.rows == 1, "a trace is one row"); });
  return asEdges || asSamples || asTrace;
}

bool settings(std::string_view bytes) {
  return takes(bytes, [&] {
    Options options;
    for (const cli::Setting& setting : cli::parseSettings(cli::decodeText(bytes))) {
      setOption(options, setting.name, setting.value);
      const std::string text = getOption(options, setting.name);
      require(takes(bytes, [&] { setOption(options, setting.name, text); }) &&
                  getOption(options, setting.name) == text,
              "an option reads back from its text");
    }
  });
}

bool framePattern(std::string_view bytes) {
  const auto pattern = cli::FramePattern::parse(bytes);
  if (pattern) {
    pattern->numberOf(bytes);
    for (const long long number : {0LL, 42LL, 999'999'999'999'999'999LL})
      require(pattern->numberOf(pattern->name(number)) == number,
              "a frame's number reads back from its name");
  }
  return takes(bytes, [&] { cli::FrameRange::parse(bytes); }) || pattern;
}

/// No fuzzer would find its way through a megabyte, so the bytes are taken as changes to the built-in
/// weights, each of three bytes of position and one of value. Any bytes left over cut the file at the last
/// position.
bool weights(std::string_view bytes) {
  static const InputFile builtIn(UNFOLD_SOURCE_DIR "/lib/model/weights.bin");
  takes(bytes, [&] { loadModel({reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()}); });
  std::vector<unsigned char> file(builtIn.bytes().size());
  std::memcpy(file.data(), builtIn.bytes().data(), file.size());
  size_t position = 0;
  for (; bytes.size() >= 4; bytes.remove_prefix(4)) {
    position = 0;
    std::memcpy(&position, bytes.data(), 3);
    position %= file.size();
    file[position] = bytes[3];
  }
  if (!bytes.empty()) file.resize(position + 1);
  return takes(bytes, [&] { loadModel(file); });
}

}  // namespace

const std::map<std::string, Parser>& parsers() {
  static const std::map<std::string, Parser> all{
      {"csv", csv},
      {"frame_pattern", framePattern},
      {"npy", [](std::string_view bytes) { return readsArray("\x93NUMPY", bytes); }},
      {"npz", [](std::string_view bytes) { return readsArray("PK\3\4", bytes); }},
      {"pnm", [](std::string_view bytes) { return readsImageStarting("P", bytes); }},
      {"radiance", [](std::string_view bytes) { return readsImageStarting("#?R", bytes); }},
      {"raw", raw},
      {"settings", settings},
      {"tiff", [](std::string_view bytes) { return readsArray("II", bytes); }},
      {"tiff_description", tiffDescription},
      {"weights", weights}};
  return all;
}

}  // namespace unfold::testing
