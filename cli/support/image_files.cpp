#include "support/image_files.hpp"

#include <algorithm>
#include <cctype>

#include "support/console.hpp"
#include "support/frame_pattern.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

/// An option whose choices stand for values.
template <class Value>
void declareChoice(Arguments& arguments, const std::string& name, Value& value,
                   const std::vector<std::pair<std::string, Value>>& choices, const std::string& help) {
  std::vector<std::string> names(choices.size());
  std::transform(choices.begin(), choices.end(), names.begin(),
                 [](const auto& choice) { return choice.first; });
  const auto set = [&value, name, choices, names](const std::string& typed) {
    value = choices[findChoice(typed, concat("--", name), names)].second;
  };
  arguments.custom(name, join(names, "|"), set, help);
}

bool takesInputsFormat(const fs::path& path, const WriteOptions& options) {
  return options.format.empty() && !path.has_extension() && isStream(path);
}

}  // namespace

cv::Size parseSize(const std::string& text, const std::string& option) {
  const std::string lower = lowerCase(text);
  const std::vector<std::string_view> sides = split(lower, 'x');
  if (sides.size() != 2) throw UsageError(option, " is '", text, "', but must be a size like 1920x1080");
  return {parseInteger(sides[0], "the width of " + option, {1}),
          parseInteger(sides[1], "the height of " + option, {1})};
}

void Reading::declare(Arguments& arguments) {
  using Align = ReadOptions::Align;
  using Alpha = ReadOptions::Alpha;
  arguments.group("Reading");
  arguments.text(
      "part", "NAME", options.part,
      "The part, view or layer of an EXR, or the array of an NPZ, by name or index; info lists them");
  arguments.integer("page", page, kNotNegative, "The one page of a stack to read, counted from 0");
  arguments.integer(
      "bits", options.bits, {1, 32},
      "The significant bits of each sample, such as 12 in a 16-bit file; 32 is a raw frame of floats");
  declareChoice(arguments, "bit-align", options.align,
                {{"auto", Align::Auto}, {"left", Align::Left}, {"right", Align::Right}},
                "Where those bits lie; auto is left if a sample is too large for right [auto]");
  arguments.flag("channels-first", options.channelsFirst, "NumPy arrays are (C, H, W) or (N, C, H, W)");
  declareChoice(
      arguments, "alpha", options.alpha, {{"auto", Alpha::Auto}, {"yes", Alpha::Yes}, {"no", Alpha::No}},
      concat("Whether a second or fourth channel is alpha. If not, each channel is a grey page; auto "
             "believes the file, or else looks for fold edges [",
             options.alpha == Alpha::Auto ? "auto]" : "yes]"));
  arguments.custom(
      "raw", "WxH", [this](const std::string& text) { options.raw.size = parseSize(text, "--raw"); },
      "Read files that have no header as frames of this size; needs --bits or --pixel-format");
  const auto setPixelFormat = [this](const std::string& name) {
    ReadOptions trial;
    trial.raw = {.size = {1, 1}, .format = name};
    rawFrameBytes(trial);
    options.raw.format = name;
  };
  arguments.custom("pixel-format", "NAME", setPixelFormat,
                   "The raw frame's format as GenICam or FFmpeg names it: Mono10p, Mono12p, Mono12Packed, "
                   "BayerRG12p, gray16le, rgb24 and so on");
  declareChoice(arguments, "endian", options.raw.bigEndian, {{"little", false}, {"big", true}},
                "The byte order of a raw frame [little]");
  arguments.flag("mipi", options.raw.mipi, "The raw frame is packed as MIPI RAW10, RAW12 or RAW14");
  arguments.integer("stride", options.raw.stride, {1},
                    "The bytes from one row of a raw frame to the next, if rows are padded");
}

Image Reading::readOne(const fs::path& path, Warnings& warnings) const {
  ImageInput input(path, *this);
  input.requireOne();
  return input.read(0, warnings);
}

Image Reading::readOne(const fs::path& path) const {
  Warnings warnings;
  Image image = readOne(path, warnings);
  warnAll(warnings);
  return image;
}

void declareWriting(Arguments& arguments, WriteOptions& options, const std::string& formatHelp) {
  arguments.group("Writing");
  arguments.text("format", "SUFFIX", options.format, formatHelp);
  declareChoice(arguments, "depth", options.depth,
                {{"8", CV_8U}, {"16", CV_16U}, {"half", CV_16F}, {"float", CV_32F}, {"double", CV_64F}},
                "The type of the output's samples");
  arguments.number("scale", options.scale, kPositive,
                   "Store each value times X, rounded if the format is integer. For counts in EXR it "
                   "replaces 1/lambda, and reading undoes it");
  arguments
      .choice("compression", options.compression,
              {"fast", "none", "zip", "rle", "zips", "piz", "pxr24", "b44", "dwaa", "dwab"},
              "zip, none, or fast, which compresses only PNG. For EXR also rle, zips, piz, and the lossy "
              "pxr24, b44, dwaa and dwab [zip; fast under --preset fast]")
      .valueName = "NAME";
}

WriteOptions writingFor(const fs::path& path, WriteOptions options, const Source& source) {
  if (takesInputsFormat(path, options))
    options.format = source.format == "raw" || source.format == "npz" ? "npy" : source.format;
  return options;
}

void checkFormat(const fs::path& path, const WriteOptions& options) {
  if (path.empty() || takesInputsFormat(path, options)) return;
  if (fs::is_directory(path))
    fail(path.string(), ": a folder, but the output must be a file; see unfold batch");
  try {
    storedDepth(path, options, CV_32F);
  } catch (const cv::Exception& error) {
    throw UsageError(error.err);
  }
}

void noteIfRateIsLost(const fs::path& path, const WriteOptions& options) {
  const std::string suffix = lowerCase(options.format.empty() ? path.extension().string() : options.format);
  if (suffix.ends_with("npy") || suffix.ends_with("pfm"))
    note(concat(path.string(), ": this format cannot record lambda, so unfolding it will need --lambda"));
}

ImageInput::ImageInput(const fs::path& path, const Reading& reading)
    : path_(path),
      reader_(path, reading.options),
      page_(reading.pageIsForStacks && reader_.pages() == 1 ? -1 : reading.page),
      partChosen_(!reading.options.part.empty()) {}

void ImageInput::requireOne() const {
  if (count() > 1) fail(name(), ": a stack of ", count(), " pages; choose one with --page");
}

Image ImageInput::read(int index, Warnings& warnings) {
  Image image = reader_.read(page_ >= 0 ? page_ : index);
  const Source& source = image.source;
  warnings.add(source.warningCodes, source.warnings, name(index) + ": ");
  if (!partChosen_ && !source.parts.empty()) {
    warnings.add("several-parts", concat(name(), ": reading '", source.part, "' of ", source.parts.size(),
                                         " parts; --part chooses, and unfold info lists them"));
  }
  return image;
}

std::string ImageInput::name(int index) const {
  return index >= 0 && count() > 1 ? concat(inputName(path_), ": page ", index) : inputName(path_);
}

std::vector<fs::path> ImageOutput::files(const fs::path& path, int count, int first) {
  const std::optional<FramePattern> pattern = FramePattern::parse(path.string());
  // For one image, 50%dark.exr is a name.
  if (first == kLiteral || !pattern ||
      (count == 1 && std::isalpha(static_cast<uchar>(pattern->suffix[0])) != 0))
    return {path};
  std::vector<fs::path> names(count);
  for (int page = 0; page < count; ++page) names[page] = pattern->name(1LL * first + page);
  return names;
}

ImageOutput::ImageOutput(OutputSet& outputs, const fs::path& path, WriteOptions options, int count, int first)
    : outputs_(outputs),
      files_(files(path, count, first)),
      options_(std::move(options)),
      pagesInFile_(files_.size() == 1 ? count : 1),
      writer_(std::in_place, outputs, files_[0], options_, pagesInFile_) {}

void ImageOutput::add(const Image& image, Warnings& warnings) {
  if (!writer_) writer_.emplace(outputs_, files_.at(added_ / pagesInFile_), options_, pagesInFile_);
  const std::vector<std::string> lost = writer_->add(image);
  warnings.add(writer_->warningCodes(), lost);
  if (++added_ % pagesInFile_ != 0) return;
  writer_->commit();
  writer_.reset();
}

cv::Mat readSideImage(const fs::path& path, bool channelsFirst) {
  if (path.empty()) return {};
  Reading reading;
  reading.options.channelsFirst = channelsFirst;
  const Image image = reading.readOne(path);
  cv::Mat pixels = image.pixels;
  // Integers with a no-data mark come as floats, which anchors would count in another way. 0 says the same.
  if (image.counts && !isInteger(pixels.depth()) &&
      image.source.sampleType.find("int") != std::string::npos && survey(pixels).maximum <= INT_MAX) {
    cv::Mat whole = cv::Mat::zeros(pixels.size(), CV_32SC(pixels.channels()));
    cv::Mat all;
    pixels.reshape(1).convertTo(all, CV_32S);
    all.copyTo(whole.reshape(1), pixels.reshape(1) >= INT_MIN);
    pixels = whole;
  }
  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  if (hasAlpha(pixels)) {
    const Survey alpha = survey(planes.back());
    if (alpha.minimum != alpha.maximum) warn(concat(inputName(path), ": its alpha is ignored"));
    planes.pop_back();
  }
  const auto isLikeFirst = [&](const cv::Mat& plane) {
    return std::equal(plane.datastart, plane.dataend, planes[0].datastart);
  };
  if (std::all_of(planes.begin(), planes.end(), isLikeFirst)) return planes[0];
  cv::Mat colours;
  cv::merge(planes, colours);
  return colours;
}

void checkSideImage(const cv::Mat& side, const fs::path& path, const cv::Mat& image,
                    const std::string& imageName) {
  if (side.empty()) return;
  if (side.size() != image.size()) {
    fail(inputName(path), ": the size is ", side.cols, "x", side.rows, ", but ", imageName, " is ",
         image.cols, "x", image.rows);
  }
  if (side.channels() != 1 && side.channels() != image.channels() &&
      side.channels() != colourChannels(image)) {
    fail(inputName(path), ": its channels differ, but ", imageName, " is grey");
  }
}

void checkSameShape(const cv::Mat& image, const std::string& name, const cv::Mat& other,
                    const std::string& otherName) {
  const auto shape = [](const cv::Mat& pixels) {
    return concat(pixels.cols, "x", pixels.rows, "x", colourChannels(pixels));
  };
  if (shape(image) != shape(other))
    fail(name, ": the size is ", shape(image), ", but ", otherName, " is ", shape(other));
}

Image shareImage(const cv::Mat& shares, const fs::path& path) {
  if (!isInteger(storedDepth(path, {}, CV_32F))) return {shares};
  Image image;
  shares.convertTo(image.pixels, CV_16U, 65535);
  return image;
}

void describeSize(const cv::Mat& pixels, Json& json) {
  json.set("width", pixels.cols).set("height", pixels.rows).set("channels", pixels.channels());
}

}  // namespace unfold::cli
