#include "job/recipe.hpp"

#include "support/console.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {
namespace {

using Align = ReadOptions::Align;

std::string checksumOf(const cv::Mat& pixels) {
  if (pixels.empty()) return "";
  const cv::Mat whole = pixels.isContinuous() ? pixels : pixels.clone();
  return '#' + cli::checksumOf({whole.ptr<char>(), whole.total() * whole.elemSize()});
}

/// One settings file serves all commands, and unfold fuse has a --weights of its own.
bool isListOfNumbers(const std::filesystem::path& path) {
  const std::string name = path.filename();
  std::error_code ignored;
  return name.find(',') != std::string::npos &&
         name.find_first_not_of("0123456789.,/ ") == std::string::npos &&
         !std::filesystem::exists(path, ignored);
}

}  // namespace

void Recipe::declare(Arguments& arguments, const std::string& formatHelp) {
  arguments.group("Unfolding");
  arguments.libraryOptions(options);
  arguments.file("model", model_, "Weights to use in place of the built-in model");
  arguments.group("Side information");
  arguments.file("anchors", anchors_,
                 "Known fold numbers. An integer image holds the number plus one, and 0 for unknown; a float "
                 "image holds the number, or NaN");
  arguments.file("mask", mask_, "An image in which 0 marks the unobserved pixels");
  arguments.file("weights", weights_,
                 "An image of how far each sample can be trusted, such as its coherence, in any unit");
  arguments.file("lambda-map", lambdaMap_, "A folding rate per pixel, in place of --lambda");
  arguments.file("dark", dark_,
                 "An exposure without light, read like the input and subtracted from the result");
  reading.declare(arguments);
  declareWriting(arguments, writing, formatHelp);
  common.declare(arguments);
  arguments.flag("strict", strict, "Exit with status 3 if a result is doubtful");
}

std::vector<std::filesystem::path> Recipe::files() const {
  return {anchors_, mask_, lambdaMap_, dark_, weights_, model_};
}

void Recipe::load() {
  if (!lambdaMap_.empty() && !options.lambda.empty())
    throw UsageError("give --lambda or --lambda-map, not both");
  if (isListOfNumbers(weights_)) {
    note("passed over --weights: a list of numbers is for unfold fuse");
    weights_.clear();
  }
  const bool channelsFirst = reading.options.channelsFirst;
  side.anchors = readSideImage(anchors_, channelsFirst);
  side.mask = readSideImage(mask_, channelsFirst);
  side.lambdaMap = readSideImage(lambdaMap_, channelsFirst);
  side.weights = readSideImage(weights_, channelsFirst);
  if (!dark_.empty()) loadDark();
  if (!model_.empty()) {
    const InputFile weights(model_, 256 << 20);
    if (weights.bytes().empty()) fail(inputName(model_), ": the file is empty");
    options.model.assign(weights.bytes().begin(), weights.bytes().end());
  }
  // Compressing floats would take longer than this preset's unfolding.
  if (options.preset == Preset::Fast && writing.compression.empty()) writing.compression = "fast";
  warnOfIdleOptions();
}

void Recipe::loadDark() {
  Reading own{reading.options};
  own.options.alpha = ReadOptions::Alpha::Yes;
  own.options.darkAlign = Align::Right;
  const Image dark = own.readOne(dark_);
  side.dark = dark.pixels;
  if (dark.source.alignmentOpen && isInteger(dark.pixels.depth()))
    darkShift_ = 8 * static_cast<int>(dark.pixels.elemSize1()) - dark.bits;
}

void Recipe::followAlignment(const Source& source) {
  if (source.alignmentOpen || reading.options.darkAlign != Align::Auto) return;
  reading.options.darkAlign = source.leftAligned ? Align::Left : Align::Right;
  if (source.leftAligned && darkShift_ > 0) side.dark.convertTo(side.dark, -1, std::exp2(-darkShift_));
}

void Recipe::settleAlignment(const std::vector<std::filesystem::path>& inputs) {
  if (reading.options.align != Align::Auto) return;
  for (size_t i = 0; i < inputs.size() && reading.options.darkAlign == Align::Auto && !interrupted(); ++i) {
    try {
      // A pipe can be read only once.
      if (!isStream(inputs[i])) followAlignment(ImageReader(inputs[i], reading.options).read().source);
    } catch (const cv::Exception&) {
      // The file's own turn will report this.
    }
  }
}

std::string Recipe::settings(const std::optional<Rate>& rate) const {
  std::string words;
  const auto add = [&](std::string_view name, const auto& value, const auto& usual) {
    if (value != usual) words += concat(name, "=", value, " ");
  };
  const auto flag = [&](std::string_view name, bool value) { add(name, value ? "true" : "", std::string()); };
  if (rate) add("lambda", rateText(rate->lambda), "");
  for (const OptionInfo& info : optionTable()) {
    if (info.name != "lambda") add(info.name, getOption(options, info.name), getOption({}, info.name));
  }
  flag("sequence", sequence);
  for (const auto& [name, pixels] : {std::pair("anchors", side.anchors),
                                     {"mask", side.mask},
                                     {"lambda-map", side.lambdaMap},
                                     {"dark", side.dark},
                                     {"weights", side.weights},
                                     {"model", cv::Mat(options.model)}})
    add(name, checksumOf(pixels), "");

  const ReadOptions& read = reading.options;
  if (!read.part.empty()) add("part", '#' + cli::checksumOf(read.part), "");
  add("page", reading.page, -1);
  add("bits", read.bits, 0);
  if (read.align != Align::Auto)
    add("bit-align", read.align == Align::Left ? "left" : "right", std::string());
  if (read.alpha != ReadOptions::Alpha::Auto)
    add("alpha", read.alpha == ReadOptions::Alpha::Yes ? "yes" : "no", std::string());
  flag("channels-first", read.channelsFirst);
  add("raw", concat(read.raw.size.width, "x", read.raw.size.height), "0x0");
  add("pixel-format", lowerCase(read.raw.format), "");
  add("endian", read.raw.bigEndian ? "big" : "", std::string());
  flag("mipi", read.raw.mipi);
  add("stride", read.raw.stride, 0);

  constexpr const char* kDepths[] = {"8", "", "16", "", "", "float", "double", "half"};
  if (writing.depth >= 0) add("depth", kDepths[writing.depth], std::string());
  add("scale", writing.scale, 0);
  if (!writing.compression.empty()) add("compression", writing.compression, "zip");
  return words;
}

SideInfo Recipe::sideFor(const Image& image) const {
  SideInfo own = side;
  if (image.planes == 1 || side.dark.channels() != image.planes) return own;
  // Read as one image, its first three planes are in the order B, G, R.
  const int plane = image.source.film % image.planes;
  own.dark = cv::Mat();
  cv::extractChannel(side.dark, own.dark, image.planes > 2 && plane < 3 ? 2 - plane : plane);
  return own;
}

void Recipe::warnOfIdleOptions() const {
  for (const char* name : {"band", "bounds", "band-noise", "literal"}) {
    if (options.method == Method::Auto && getOption(options, name) != getOption({}, name))
      warn(concat("--", name, " does nothing without --method spectral"));
  }
  const ReadOptions::Raw& raw = reading.options.raw;
  if (raw.size.empty() && (raw.mipi || raw.bigEndian || raw.stride != 0 || !raw.format.empty()))
    warn("--pixel-format, --mipi, --endian and --stride do nothing without --raw");
}

std::optional<Rate> Recipe::givenRate() const {
  if (!side.lambdaMap.empty()) return Rate{{survey(side.lambdaMap).maximum}, Rate::Origin::Map};
  if (!options.lambda.empty()) return Rate{options.lambda, Rate::Origin::Option};
  return std::nullopt;
}

Options Recipe::optionsFor(const Image& image, const std::string& name, const Rate& rate,
                           Warnings& warnings) const {
  checkSideImage(side.anchors, anchors_, image.pixels, name);
  checkSideImage(side.mask, mask_, image.pixels, name);
  checkSideImage(side.lambdaMap, lambdaMap_, image.pixels, name);
  checkSideImage(side.weights, weights_, image.pixels, name);
  checkSideImage(sideFor(image).dark, dark_, image.pixels, name);
  Options chosen = options;
  rate.applyTo(chosen);
  if (chosen.bayer == Bayer::None) chosen.bayer = image.source.bayer;
  // The level holds for the rate that it was recorded with.
  if (chosen.whiteLevel < 0 && (image.lambda.empty() || image.lambda == rate.lambda))
    chosen.whiteLevel = image.whiteLevel;
  const auto add = [&](const char* code, const std::string& warning) {
    if (!warning.empty()) warnings.add(code, concat(name, ": ", warning));
  };
  if (!image.loss.empty())
    add("lossy-input",
        concat("saved lossily (", image.loss, "), which damages the codes at every fold edge"));
  if (image.concealed) add("concealed-input", "made with --conceal, so these are not the sensor's codes");
  if (rate.origin == Rate::Origin::Option && !image.lambda.empty() && image.lambda != rate.lambda)
    add("header-differs",
        concat("the header says lambda ", rateText(image.lambda), ", not ", rateText(rate.lambda)));
  if (rate.origin != Rate::Origin::Option && rate.origin != Rate::Origin::Map) {
    // The rate may be that of another frame.
    const Rate own = rateOfImage(image, name, options);
    if (own.origin != Rate::Origin::Codes && own.lambda != rate.lambda) {
      fail(name, ": ", own.describe(), ", but the other frames have ", rateText(rate.lambda),
           "; give --lambda, or unfold it by itself");
    }
  }
  if (rate.origin == Rate::Origin::Codes) add("left-aligned", alignmentHint(image));
  return chosen;
}

}  // namespace unfold::cli
